// Implements `defineInterface`, and keeps this thread's interfaces by GUID.

import { describe } from '../errors/describe.js';
import { badDefinition, type Definition, definitionOf, entriesOf, identify, toNodes } from './definitions.js';
import { RESERVED_METHOD_NAMES } from './derived-interface.js';
import type { InterfaceDescription } from './description.js';
import type { Flatten, InferAll, InferMethods, Interface, MethodSpec } from './types.js';

interface MethodDefinition {
  readonly name: string;
  readonly params: Definition;
  readonly returns: Definition | undefined;
  readonly oneway: boolean;
}

export class InterfaceDefinition {
  readonly name: string;
  readonly guid: string;
  /** Itself and then its ancestors, each once. */
  readonly lineage: readonly InterfaceDefinition[];
  /** Its own, without those that it inherits. */
  readonly methods: readonly MethodDefinition[];
  #description: InterfaceDescription | undefined;

  constructor(
    name: string,
    guid: string,
    ancestors: readonly InterfaceDefinition[],
    methods: readonly MethodDefinition[],
  ) {
    this.name = name;
    this.guid = guid;
    this.lineage = [this, ...ancestors];
    this.methods = methods;
  }

  /** Built at first use and not at definition, because it resolves the lazy types. */
  describe(): InterfaceDescription {
    if (this.#description === undefined) {
      const roots = this.methods.flatMap(({ params, returns }) => (returns ? [params, returns] : [params]));
      const [types, indexes] = toNodes(`The interface ${this.name}`, roots);
      let next = 0;
      const methods = this.methods.map(({ name, returns, oneway }) => ({
        name,
        params: indexes[next++],
        returns: returns && indexes[next++],
        oneway,
      }));
      this.#description = { name: this.name, guid: this.guid, methods, types };
    }
    return this.#description;
  }
}

/**
 * The newest first: a thread may have several versions under one GUID. They stay for the thread's life,
 * since a `t.ref` names its interface by GUID alone.
 */
const byGuid = new Map<string, InterfaceDefinition[]>();
const MAX_VERSIONS = 16;

export function versionsOf(guid: string): readonly InterfaceDefinition[] {
  return byGuid.get(guid) ?? [];
}

export function interfaceOf(context: string, value: unknown): InterfaceDefinition {
  if (value instanceof InterfaceDefinition) return value;
  throw badDefinition(context, `expected an interface from defineInterface(), not ${describe(value)}`);
}

/** The interfaces and their ancestors, each once. If one is in the set already, so are its ancestors. */
function lineagesOf(interfaces: readonly InterfaceDefinition[]): Set<InterfaceDefinition> {
  const all = new Set<InterfaceDefinition>();
  for (const next of interfaces) if (!all.has(next)) for (const ancestor of next.lineage) all.add(ancestor);
  return all;
}

/** The interfaces with all their ancestors. Of two versions under one GUID, the one with more methods stays. */
export function withAncestors(interfaces: readonly InterfaceDefinition[]): InterfaceDefinition[] {
  const all = new Map<string, InterfaceDefinition>();
  for (const next of lineagesOf(interfaces)) {
    const held = all.get(next.guid);
    if (held === undefined) {
      all.set(next.guid, next);
      continue;
    }
    const [shorter, longer] = next.methods.length > held.methods.length ? [held, next] : [next, held];
    const lost = shorter.methods.find(({ name }, index) => name !== longer.methods[index].name);
    if (lost) {
      throw badDefinition(
        `${held.name} and ${next.name} have the same GUID`,
        `they disagree on the method ${lost.name}(), so one object cannot have both`,
      );
    }
    all.set(next.guid, longer);
  }
  return [...all.values()];
}

function defineMethod(owner: string, name: string, spec: unknown): MethodDefinition {
  if (RESERVED_METHOD_NAMES.has(name)) {
    throw badDefinition(owner, `a method cannot be called ${name}, which JavaScript calls by itself`);
  }
  const context = `${owner}, method ${name}`;
  entriesOf(context, 'its definition', spec, ['params', 'returns', 'oneway']);
  const { params = [], returns, oneway = false } = spec as MethodSpec;
  if (!Array.isArray(params))
    throw badDefinition(context, `params must be an array, not ${describe(params)}`);
  if (typeof oneway !== 'boolean')
    throw badDefinition(context, `oneway must be a boolean, not ${describe(oneway)}`);
  const children = Array.from(params, (type, i) => definitionOf(context, `parameter ${i + 1}`, type, true));
  if (oneway && returns !== undefined) throw badDefinition(context, 'a one-way method cannot have a result');
  if (oneway && children.some((type) => type.kind === 'bytes' && type.mode?.endsWith('out'))) {
    throw badDefinition(context, 'a one-way method cannot have a t.out or t.inout parameter');
  }
  // A misspelt type, such as t.number, is undefined too, and must not pass for having no result.
  const result = 'returns' in (spec as object) ? definitionOf(context, 'returns', returns) : undefined;
  return { name, params: { kind: 'params', children }, returns: result, oneway };
}

function checkLineage(
  context: string,
  { guid, lineage }: InterfaceDefinition,
  bases: readonly InterfaceDefinition[],
): void {
  const nameOfGuid = new Map<string, string>();
  for (const ancestor of lineagesOf(bases)) {
    if (ancestor.guid === guid)
      throw badDefinition(context, `it has the same GUID as its ancestor ${ancestor.name}`);
    const other = nameOfGuid.get(ancestor.guid) ?? ancestor.name;
    if (other !== ancestor.name)
      throw badDefinition(context, `its ancestors ${other} and ${ancestor.name} have the same GUID`);
    nameOfGuid.set(ancestor.guid, ancestor.name);
  }
  const ownerOfMethod = new Map<string, string>();
  for (const owner of lineage) {
    for (const { name } of owner.methods) {
      const other = ownerOfMethod.get(name);
      if (other !== undefined)
        throw badDefinition(context, `the method ${name} is in both ${other} and ${owner.name}`);
      ownerOfMethod.set(name, owner.name);
    }
  }
}

/**
 * Defines an interface, for `expose`, `ref`, `cast` and `t.ref`. The GUID identifies it, and methods go
 * by their place: to stay compatible, add new ones at the end.
 */
export function defineInterface<
  const Methods extends Readonly<Record<string, MethodSpec>>,
  const Bases extends readonly Interface<unknown>[] = [],
>(spec: {
  name: string;
  guid: string;
  extends?: Bases;
  methods: Methods;
}): Interface<Flatten<InferMethods<Methods> & InferAll<Bases>>> {
  const [context, guid] = identify('defineInterface', spec, ['methods']);
  const bases = [spec.extends ?? []].flat().map((base) => interfaceOf(`${context}, extends`, base));
  const methods = entriesOf(context, 'methods', spec.methods).map(([name, method]) =>
    defineMethod(context, name, method),
  );
  const definition = new InterfaceDefinition(spec.name, guid, withAncestors(bases), methods);
  checkLineage(context, definition, bases);
  byGuid.set(guid, [definition, ...versionsOf(guid)].slice(0, MAX_VERSIONS));
  return definition as never;
}
