import { type Diagnostics, describePosition } from '../diagnostics.js';
import {
  type Declaration,
  type Field,
  type IdlType,
  isClass,
  type Method,
  type Parameter,
  underlying,
} from '../model.js';
import { adviceForModifier } from '../other-spellings.js';
import type { MethodSyntax, VariableSyntax, Word } from '../parse/syntax-tree.js';
import { type Checking, resolveType } from './check-types.js';

const MODIFIERS = {
  'a struct': ['virtual'],
  'an interface': [],
  'a field': ['immutable'],
  'a method': ['async'],
  'a parameter': ['out', 'inout', 'borrowed'],
} satisfies Record<string, string[]>;

const RESERVED_METHODS = new Set(['constructor', 'then', 'toString', 'valueOf', 'toJSON']);

/** Fills in a declaration's fields and methods. */
export function checkMembers(declaration: Declaration, checking: Checking): void {
  const { kind, syntax } = declaration;
  const { diagnostics } = checking;
  readModifiers(syntax.modifiers, kind === 'struct' ? 'a struct' : 'an interface', diagnostics);
  checkUnique(syntax.values, 'name', diagnostics);
  checkUnique(syntax.fields, 'field', diagnostics);
  checkUnique(syntax.methods, 'method', diagnostics);
  if (kind === 'enum' && syntax.values.length === 0 && !syntax.damaged) {
    diagnostics.report(declaration.at, `enum '${declaration.name}' needs at least one name.`);
  }
  declaration.fields = checkFields(declaration, checking);
  declaration.methods = syntax.methods.map((method) => checkMethod(method, declaration, checking));
}

function checkUnique(members: { name: Word }[], noun: string, diagnostics: Diagnostics): void {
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
  diagnostics: Diagnostics,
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

function checkFields(owner: Declaration, checking: Checking): Field[] {
  const fields: Field[] = [];
  for (const [index, syntax] of owner.syntax.fields.entries()) {
    const { name, doc } = syntax;
    // In `Sise a, b;` there is one mistake, not two.
    const { type, immutable } =
      owner.syntax.fields[index - 1]?.type === syntax.type
        ? fields[index - 1]
        : {
            type: resolveType(syntax.type, owner, checking),
            immutable: readModifiers(syntax.modifiers, 'a field', checking.diagnostics).has('immutable'),
          };
    const problem = problemWithField(name.text, underlying(type), owner);
    if (problem) checking.diagnostics.report(name.at, problem);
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

function checkMethod(syntax: MethodSyntax, owner: Declaration, checking: Checking): Method {
  const { diagnostics } = checking;
  const { text: name, at } = syntax.name;
  if (RESERVED_METHODS.has(name)) {
    diagnostics.report(
      at,
      `a method cannot be named '${name}', which JavaScript itself uses on any object. Choose another name.`,
    );
  }
  checkUnique(syntax.parameters, 'parameter', diagnostics);
  const oneway = readModifiers(syntax.modifiers, 'a method', diagnostics).has('async');
  const method: Method = { name, at, doc: syntax.doc, parameters: [], results: [], oneway };
  for (const parameter of syntax.parameters)
    addParameter(method, parameter, resolveType(parameter.type, owner, checking), diagnostics);
  return method;
}

function addParameter(method: Method, syntax: VariableSyntax, type: IdlType, diagnostics: Diagnostics): void {
  const parameter: Parameter = { name: syntax.name.text, at: syntax.name.at, doc: syntax.doc, type };
  const modifiers = readModifiers(syntax.modifiers, 'a parameter', diagnostics);
  const [out, inout] = [modifiers.get('out'), modifiers.get('inout')];
  const lending = inout ?? modifiers.get('borrowed');
  const returning = out ?? inout;
  const { kind } = underlying(type);
  if (out && inout) diagnostics.report(inout.at, "a parameter cannot be both 'out' and 'inout'.");
  if (returning && method.oneway) {
    diagnostics.report(
      returning.at,
      `'${method.name}' is async and gets no reply, so it cannot have an '${returning.text}' parameter.`,
    );
  }
  if (lending && kind !== 'buffer' && kind !== 'invalid') {
    const advice = inout ? " Take the value in one parameter, and return it in an 'out' one." : '';
    diagnostics.report(
      lending.at,
      `'${lending.text}' needs an array of octets or of other numbers.${advice}`,
    );
  }
  if (lending) parameter.mode = inout ? 'inout' : out ? 'out' : 'borrowed';
  (out && !lending ? method.results : method.parameters).push(parameter);
}
