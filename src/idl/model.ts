// Defines the declarations, with every name resolved, that the checker builds and the emitters read.

import type { Position, SourceFile } from './diagnostics.js';
import type { DeclarationKind, DeclarationSyntax } from './parse/syntax-tree.js';

export interface IdlPrimitive {
  /** Its name in `t`. */
  schema: string;
  typescript: string;
  /** The class of an array of it, if that is not a plain array. */
  array?: string;
}

export type IdlType =
  | { kind: 'primitive'; primitive: IdlPrimitive }
  | { kind: 'string'; length?: number }
  | { kind: 'buffer'; array: string; length?: number }
  | { kind: 'array'; element: IdlType; length?: number }
  | { kind: 'named'; target: Declaration }
  /** Stands in after an error, so that one mistake gives one message. */
  | { kind: 'invalid' };

export interface IdlMember {
  name: string;
  at: Position;
  doc: string[];
}

export interface IdlField extends IdlMember {
  type: IdlType;
  immutable: boolean;
}

export interface IdlParameter extends IdlMember {
  type: IdlType;
  /** Its name in `t`, for a lent buffer. */
  mode?: 'borrowed' | 'out' | 'inout';
}

export interface IdlMethod extends IdlMember {
  parameters: IdlParameter[];
  results: IdlParameter[];
  oneway: boolean;
}

export interface Declaration extends IdlMember {
  kind: DeclarationKind;
  /** The name qualified by those that enclose it, as in `Photos.Album`. */
  fullName: string;
  /** Absent for a built-in declaration. */
  module?: Module;
  /** For a standard exception, the name that the package exports. */
  standardName?: string;
  parent?: Declaration;
  /** Those in the same file: a namespace has one declaration for each file that opens it. */
  nested: Declaration[];
  syntax: DeclarationSyntax;
  guid?: string;
  bases: Declaration[];
  fields: IdlField[];
  methods: IdlMethod[];
  aliased?: IdlType;
  isException: boolean;
}

/** One file, and so one generated module. */
export interface Module {
  source: SourceFile;
  /** The file's name without its folder. */
  fileName: string;
  /** The same without `.idl`. */
  stem: string;
  roots: Declaration[];
  /** At every depth, in the order written. */
  declarations: Declaration[];
}

export function newDeclaration(syntax: DeclarationSyntax, fullName: string): Declaration {
  const { kind, name, doc } = syntax;
  return {
    kind,
    name: name.text,
    at: name.at,
    doc,
    fullName,
    syntax,
    nested: [],
    bases: [],
    fields: [],
    methods: [],
    isException: false,
  };
}

export function isClass({ kind, syntax, standardName }: Declaration): boolean {
  if (kind !== 'struct') return false;
  return standardName !== undefined || syntax.bases.length > 0 || syntax.modifiers.length > 0;
}

/** What a type is behind its typedefs. */
export function underlying(type: IdlType): IdlType {
  let found = type;
  while (found.kind === 'named' && found.target.aliased) found = found.target.aliased;
  return found;
}

/** The declarations whose names appear in a definition. */
export function mentionedBy({ bases, aliased, fields, methods }: Declaration): Declaration[] {
  const variables = [...fields, ...methods.flatMap((method) => [...method.parameters, ...method.results])];
  const types = [...variables.map(({ type }) => type), ...(aliased ? [aliased] : [])];
  return [...bases, ...types.flatMap(namedIn)];
}

function namedIn(type: IdlType): Declaration[] {
  if (type.kind === 'array') return namedIn(type.element);
  return type.kind === 'named' ? [type.target] : [];
}
