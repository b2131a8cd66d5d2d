// Defines the parser's output: a file as it was written, neither resolved nor checked.

import type { Position, SourceFile } from '../diagnostics.js';

/** A name, which may have dots in it, a modifier or a GUID. */
export interface Word {
  text: string;
  at: Position;
}

export interface TypeSyntax {
  name: Word;
  /** Innermost first; `undefined` for `[]`. */
  dimensions: (number | undefined)[];
}

/** A field or a parameter. */
export interface VariableSyntax {
  name: Word;
  doc: string[];
  type: TypeSyntax;
  modifiers: Word[];
}

export interface MethodSyntax {
  name: Word;
  doc: string[];
  parameters: VariableSyntax[];
  modifiers: Word[];
}

export type DeclarationKind = 'namespace' | 'typedef' | 'enum' | 'struct' | 'interface';

/** The parts that a kind cannot have stay empty. */
export interface DeclarationSyntax {
  kind: DeclarationKind;
  name: Word;
  doc: string[];
  modifiers: Word[];
  bases: Word[];
  guids: Word[];
  fields: VariableSyntax[];
  methods: MethodSyntax[];
  values: { name: Word; doc: string[] }[];
  aliased?: TypeSyntax;
  nested: DeclarationSyntax[];
  /** The parser skipped part of it, so what seems to be missing may not be. */
  hasSyntaxError: boolean;
}

export interface FileSyntax {
  source: SourceFile;
  declarations: DeclarationSyntax[];
}

export function emptyDeclaration(kind: DeclarationKind, name: Word, doc: string[]): DeclarationSyntax {
  return {
    kind,
    name,
    doc,
    modifiers: [],
    bases: [],
    guids: [],
    fields: [],
    methods: [],
    values: [],
    nested: [],
    hasSyntaxError: false,
  };
}
