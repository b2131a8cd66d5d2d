// Resolves and checks a declaration's fields, methods and modifiers.

import { type DiagnosticLog, describePosition } from '../diagnostics.js';
import {
  type Declaration,
  type IdlField,
  type IdlMethod,
  type IdlParameter,
  type IdlType,
  isClass,
  underlying,
} from '../model.js';
import { adviceForModifier } from '../other-spellings.js';
import type { MethodSyntax, VariableSyntax, Word } from '../parse/syntax-tree.js';
import { type CheckContext, resolveType } from './check-types.js';

const MODIFIERS = {
  'a struct': ['virtual'],
  'an interface': [],
  'a field': ['immutable'],
  'a method': ['async'],
  'a parameter': ['out', 'inout', 'borrowed'],
} satisfies Record<string, string[]>;

const RESERVED_METHODS = new Set(['constructor', 'then', 'toString', 'valueOf', 'toJSON']);

/** Fills in a declaration's fields and methods. */
export function checkMembers(declaration: Declaration, context: CheckContext): void {
  const { kind, syntax } = declaration;
  const { diagnostics } = context;
  readModifiers(syntax.modifiers, kind === 'struct' ? 'a struct' : 'an interface', diagnostics);
  checkUnique(syntax.values, 'name', diagnostics);
  checkUnique(syntax.fields, 'field', diagnostics);
  checkUnique(syntax.methods, 'method', diagnostics);
  if (kind === 'enum' && syntax.values.length === 0 && !syntax.hasSyntaxError) {
    diagnostics.report(declaration.at, `enum '${declaration.name}' needs at least one name.`);
  }
  declaration.fields = checkFields(declaration, context);
  declaration.methods = syntax.methods.map((method) => checkMethod(method, declaration, context));
}

function checkUnique(members: { name: Word }[], noun: string, diagnostics: DiagnosticLog): void {
  const seen = new Map<string, Word>();
  for (const { name } of members) {
    const first = seen.get(name.text);
    if (!first) seen.set(name.text, name);
    else
      diagnostics.report(
        name.at,
        `duplicate ${noun} '${name.text}': it is already declared at ${describePosition(first.at)}.`,
      );
  }
}

function readModifiers(
  words: Word[],
  place: keyof typeof MODIFIERS,
  diagnostics: DiagnosticLog,
): Map<string, Word> {
  const allowed: string[] = MODIFIERS[place];
  const found = new Map<string, Word>();
  for (const word of words) {
    const { text, at } = word;
    if (found.has(text)) diagnostics.report(at, `duplicate modifier '${text}'.`);
    else if (allowed.includes(text)) found.set(text, word);
    else {
      const takes = allowed.map((name) => `'${name}'`).join(', ') || 'none';
      diagnostics.report(
        at,
        `'${text}' is not a modifier of ${place}, which takes ${takes}.${adviceForModifier(text, allowed)}`,
      );
    }
  }
  return found;
}

function checkFields(owner: Declaration, context: CheckContext): IdlField[] {
  const fields: IdlField[] = [];
  for (const [index, syntax] of owner.syntax.fields.entries()) {
    const { name, doc } = syntax;
    // Fields of one statement share a type, resolved once so that `Sise a, b;` gives one error.
    const { type, immutable } =
      owner.syntax.fields[index - 1]?.type === syntax.type
        ? fields[index - 1]
        : {
            type: resolveType(syntax.type, owner, context),
            immutable: readModifiers(syntax.modifiers, 'a field', context.diagnostics).has('immutable'),
          };
    const problem = problemWithField(name.text, underlying(type), owner);
    if (problem) context.diagnostics.report(name.at, problem);
    fields.push({ name: name.text, at: name.at, doc, type, immutable });
  }
  return fields;
}

function problemWithField(name: string, type: IdlType, owner: Declaration): string | undefined {
  if (!isClass(owner) || !owner.isException) return undefined;
  if (name === 'stack')
    return "an exception cannot have a field 'stack', since every error has one. Choose another name.";
  const isText = type.kind === 'invalid' || (type.kind === 'string' && type.length === undefined);
  return name === 'message' && !isText ? "an exception's 'message' must be a 'char[]'." : undefined;
}

function checkMethod(syntax: MethodSyntax, owner: Declaration, context: CheckContext): IdlMethod {
  const { diagnostics } = context;
  const { text: name, at } = syntax.name;
  if (RESERVED_METHODS.has(name)) {
    diagnostics.report(
      at,
      `a method cannot be named '${name}', which JavaScript itself uses on any object. Choose another name.`,
    );
  }
  checkUnique(syntax.parameters, 'parameter', diagnostics);
  const oneway = readModifiers(syntax.modifiers, 'a method', diagnostics).has('async');
  const method: IdlMethod = { name, at, doc: syntax.doc, parameters: [], results: [], oneway };
  for (const parameter of syntax.parameters)
    addParameter(method, parameter, resolveType(parameter.type, owner, context), diagnostics);
  return method;
}

function addParameter(
  method: IdlMethod,
  syntax: VariableSyntax,
  type: IdlType,
  diagnostics: DiagnosticLog,
): void {
  const parameter: IdlParameter = { name: syntax.name.text, at: syntax.name.at, doc: syntax.doc, type };
  const modifiers = readModifiers(syntax.modifiers, 'a parameter', diagnostics);
  const [out, inout] = [modifiers.get('out'), modifiers.get('inout')];
  const lentModifier = inout ?? modifiers.get('borrowed');
  const resultModifier = out ?? inout;
  const { kind } = underlying(type);
  if (out && inout) diagnostics.report(inout.at, "a parameter cannot be both 'out' and 'inout'.");
  if (resultModifier && method.oneway) {
    diagnostics.report(
      resultModifier.at,
      `'${method.name}' is async and gets no reply, so it cannot have an '${resultModifier.text}' parameter.`,
    );
  }
  if (lentModifier && kind !== 'buffer' && kind !== 'invalid') {
    const advice = inout ? " Take the value in one parameter, and return it in an 'out' one." : '';
    diagnostics.report(
      lentModifier.at,
      `'${lentModifier.text}' needs an array of octets or of other numbers.${advice}`,
    );
  }
  if (lentModifier) parameter.mode = inout ? 'inout' : out ? 'out' : 'borrowed';
  (out && !lentModifier ? method.results : method.parameters).push(parameter);
}
