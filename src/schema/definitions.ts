// Maps the schema types that users hold to their definitions, checks those, and flattens them to nodes.

import { describe } from '../errors/describe.js';
import { InvalidArgument } from '../errors/exceptions.js';
import type { Node, NodeOf } from './nodes.js';

type Resolved = NodeOf<{ readonly children: readonly Definition[] }>;
export type Definition = Resolved | { readonly kind: 'lazy'; readonly resolve: () => unknown };

const MAX_NODES = 10_000;
const GUID = /^[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}$/i;

const definitions = new WeakMap<object, Definition>();
const resolved = new WeakMap<object, Definition>();

export function badDefinition(context: string, problem: string): InvalidArgument {
  return new InvalidArgument(`${context}: ${problem}.`);
}

/** Makes `type` stand for the definition. */
export function define<T extends object>(type: T, definition: Definition): T {
  definitions.set(type, definition);
  return type;
}

/** A class that extends a defined one stands for the same type. */
export function findDefinition(type: unknown): Definition | undefined {
  return (
    definitions.get(type as object) ??
    (typeof type === 'function' ? findDefinition(Object.getPrototypeOf(type)) : undefined)
  );
}

/** `role` says what the type is for: "the field id". */
export function definitionOf(context: string, role: string, type: unknown, mayBeLent = false): Definition {
  const definition = findDefinition(type);
  if (definition === undefined) {
    const hint = type === undefined ? '. If it is defined later, use t.lazy()' : '';
    throw badDefinition(
      context,
      `${role} must be a type such as t.u32 or t.ref(Interface), not ${describe(type)}${hint}`,
    );
  }
  if (!mayBeLent && definition.kind === 'bytes' && definition.mode) {
    throw badDefinition(
      context,
      `${role} cannot be t.${definition.mode}(), which is only for a method's parameters`,
    );
  }
  return definition;
}

export function entriesOf(
  context: string,
  role: string,
  record: unknown,
  known?: readonly string[],
): [string, unknown][] {
  if (typeof record !== 'object' || record === null || Array.isArray(record) || findDefinition(record)) {
    throw badDefinition(context, `${role} must be a plain object, not ${describe(record)}`);
  }
  const entries = Object.entries(record);
  const unknown = known && entries.find(([key]) => !known.includes(key));
  if (unknown)
    throw badDefinition(
      context,
      `${role} has the unknown key ${JSON.stringify(unknown[0])}; it takes ${known.join(', ')}`,
    );
  return entries;
}

export function fieldsOf(context: string, fields: unknown): Map<string, Definition> {
  const entries = entriesOf(context, 'fields', fields);
  return new Map(
    entries.map(([name, type]) => [name, definitionOf(context, `the field ${JSON.stringify(name)}`, type)]),
  );
}

/** Checks the name and the GUID of a definition. Returns the context for further errors, and the GUID in upper case. */
export function identify(
  definer: string,
  spec: { name: string; guid: string },
  keys: readonly string[],
): [context: string, guid: string] {
  entriesOf(`${definer}()`, 'the definition', spec, ['name', 'guid', 'extends', ...keys]);
  const { name, guid } = spec;
  if (typeof name !== 'string' || name === '')
    throw badDefinition(`${definer}()`, `name must be a string that is not empty, not ${describe(name)}`);
  const context = `${definer}(${name})`;
  if (typeof guid !== 'string' || !GUID.test(guid)) {
    throw badDefinition(
      context,
      `guid must be a GUID of 8-4-4-4-12 hexadecimal digits, as from crypto.randomUUID(), not ${describe(guid)}`,
    );
  }
  return [context, guid.toUpperCase()];
}

function resolve(context: string, start: Definition): Resolved {
  let definition = start;
  const thunks: object[] = [];
  while (definition.kind === 'lazy') {
    if (thunks.length === MAX_NODES) throw badDefinition(context, 'a t.lazy() leads only to itself');
    const thunk = definition.resolve;
    definition = resolved.get(thunk) ?? definitionOf(context, 'what t.lazy() returns', thunk());
    resolved.set(thunk, definition);
    thunks.push(thunk);
  }
  // Point every thunk at the final definition, so that a chain of lazy types is walked only once.
  for (const thunk of thunks) resolved.set(thunk, definition);
  return definition;
}

function checkFinite(context: string, nodes: readonly Node[]): void {
  const isDone: boolean[] = [];
  const visit = (index: number): void => {
    const node = nodes[index];
    if (node.kind !== 'struct' || isDone[index]) return;
    if (isDone[index] === false)
      throw badDefinition(context, 'a struct contains itself. Put it in t.optional() or t.array()');
    isDone[index] = false;
    node.children.forEach(visit);
    isDone[index] = true;
  };
  for (const index of nodes.keys()) visit(index);
}

/**
 * Lists all the types that the roots lead to. Returns the list, and where each root is in it. Classes that
 * are only `named` are listed without their fields.
 */
export function toNodes(
  context: string,
  roots: readonly Definition[],
  classes: 'whole' | 'named' = 'whole',
): [nodes: Node[], indexes: number[]] {
  const found = new Map<Resolved, number>();
  const indexOf = (definition: Definition): number => {
    const node = resolve(context, definition);
    if (!found.has(node)) found.set(node, found.size);
    if (found.size > MAX_NODES)
      throw badDefinition(
        context,
        `it has more than ${MAX_NODES} types. Does a t.lazy() make new ones without end?`,
      );
    return found.get(node) as number;
  };
  const indexes = roots.map(indexOf);
  const nodes: Node[] = [];
  for (const whole of found.keys()) {
    const node =
      whole.kind === 'class' && classes === 'named' ? { ...whole, names: [], children: [] } : whole;
    const listed = 'children' in node ? { ...node, children: node.children.map(indexOf) } : node;
    // As other spaces will read it, without undefined keys, so that the two compare as equal.
    nodes.push(JSON.parse(JSON.stringify(listed)));
  }
  checkFinite(context, nodes);
  return [nodes, indexes];
}
