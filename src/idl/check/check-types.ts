// Resolves types and typedefs, and refuses a struct that contains itself.

import { PRIMITIVES } from '../built-ins.js';
import type { DiagnosticLog } from '../diagnostics.js';
import { type Declaration, type IdlType, underlying } from '../model.js';
import type { TypeSyntax } from '../parse/syntax-tree.js';
import { inDependencyOrder } from './dependency-order.js';
import type { SymbolTable } from './symbol-table.js';

/** What every pass of the checker needs. */
export interface CheckContext {
  symbols: SymbolTable;
  diagnostics: DiagnosticLog;
}

const INVALID: IdlType = { kind: 'invalid' };

export function resolveType(
  { name, dimensions }: TypeSyntax,
  from: Declaration | undefined,
  context: CheckContext,
): IdlType {
  if (name.text === 'char') {
    if (dimensions.length > 0)
      return dimensions.slice(1).reduce(arrayOf, { kind: 'string', length: dimensions[0] });
    context.diagnostics.report(name.at, "'char' is a type only as an array. Did you mean 'char[]'?");
    return INVALID;
  }
  const primitive = PRIMITIVES.get(name.text);
  if (primitive) return dimensions.reduce(arrayOf, { kind: 'primitive', primitive });
  const target = context.symbols.resolve(name, from);
  return target ? dimensions.reduce(arrayOf, { kind: 'named', target }) : INVALID;
}

function arrayOf(element: IdlType, length: number | undefined): IdlType {
  const actual = underlying(element);
  if (actual.kind === 'invalid') return INVALID;
  const array = actual.kind === 'primitive' ? actual.primitive.array : undefined;
  return array ? { kind: 'buffer', array, length } : { kind: 'array', element, length };
}

/** Must run before other types are resolved, since what `T[]` means depends on what `T` stands for. */
export function resolveTypedefs(declarations: Declaration[], context: CheckContext): void {
  const unknown = new Set<Declaration>();
  const aliases = new Set<Declaration>();
  inDependencyOrder(
    declarations.filter(({ kind }) => kind === 'typedef'),
    {
      dependenciesOf(typedef) {
        const name = typedef.syntax.aliased?.name;
        if (!name || name.text === 'char' || PRIMITIVES.has(name.text)) return [];
        const target = context.symbols.resolve(name, typedef.parent);
        if (!target) unknown.add(typedef);
        if (target?.kind !== 'typedef') return [];
        aliases.add(typedef);
        return [{ target, at: name.at }];
      },
      describeCycle: (name, chain) => `typedef '${name}' refers to itself, in a cycle: ${chain}.`,
      visit(typedef, accepted) {
        const { aliased } = typedef.syntax;
        const broken = !aliased || unknown.has(typedef) || (aliases.has(typedef) && accepted.length === 0);
        typedef.aliased = broken ? INVALID : resolveType(aliased, typedef.parent, context);
      },
    },
    context.diagnostics,
  );
}

/** An array of any length may be empty and a reference null, so only other fields make a value endless. */
export function checkContainment(declarations: Declaration[], diagnostics: DiagnosticLog): void {
  inDependencyOrder(
    declarations.filter(({ kind }) => kind === 'struct'),
    {
      dependenciesOf: ({ bases, fields, at }) => [
        ...bases.map((target) => ({ target, at })),
        ...fields.flatMap(({ type, at }) => heldByValue(type).map((target) => ({ target, at }))),
      ],
      describeCycle: (name, chain) =>
        `struct '${name}' contains itself, so no value of it could end: ${chain}. Hold it in an array, with '[]'.`,
    },
    diagnostics,
  );
}

function heldByValue(type: IdlType): Declaration[] {
  let held = underlying(type);
  while (held.kind === 'array' && held.length !== undefined) held = underlying(held.element);
  return held.kind === 'named' && held.target.kind === 'struct' ? [held.target] : [];
}
