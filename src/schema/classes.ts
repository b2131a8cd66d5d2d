// Defines the structs and exceptions that have a GUID, and so keep their class between spaces.

import { describe } from '../errors/describe.js';
import { addErrorClass, type ErrorClass } from '../errors/error-classes.js';
import { STANDARD_EXCEPTIONS, SystemException } from '../errors/exceptions.js';
import { badDefinition, type Definition, define, fieldsOf, identify, toNodes } from './definitions.js';
import type { Node } from './nodes.js';
import { t } from './t.js';
import type {
  ExceptionBase,
  ExceptionClass,
  Fields,
  Flatten,
  Infer,
  InferAll,
  InferFields,
  StructClass,
  Type,
} from './types.js';

export interface ClassInfo {
  readonly name: string;
  readonly isException: boolean;
  /** Its GUID and then its ancestors', each before all of its own ancestors. */
  readonly lineage: readonly string[];
  /** Inherited ones first. */
  readonly fields: ReadonlyMap<string, Definition>;
  /** The class that declares each field. */
  readonly declarers: ReadonlyMap<string, Declarer>;
  readonly prototype: object;
}

interface Declarer {
  readonly guid: string;
  readonly name: string;
}

const INFO = Symbol('class');
/** The newest class of each GUID. It stays for the thread's life, since a message may name it at any time. */
const byGuid = new Map<string, ClassInfo>();

/** The nearest class with a GUID of which the object is an instance. */
export function classOf(object: unknown): ClassInfo | undefined {
  return (object as { [INFO]?: ClassInfo } | undefined)?.[INFO];
}

export function classWithGuid(guid: string): ClassInfo | undefined {
  return byGuid.get(guid);
}

/** Stand-ins for classes that are unknown here and have several known bases, by those bases' GUIDs. */
const standIns = new Map<string, ClassInfo>();
/** Other spaces choose the combinations, so the table is emptied when it reaches this size. */
const MAX_STAND_INS = 256;

/** The class to give a received instance: the nearest in its lineage known here, plus any other known bases. */
export function nearestStruct(lineage: readonly string[]): ClassInfo | undefined {
  const bases: ClassInfo[] = [];
  const covered = new Set<string>();
  for (const guid of lineage) {
    const info = covered.has(guid) ? undefined : byGuid.get(guid);
    if (info === undefined || info.isException) continue;
    bases.push(info);
    for (const ancestor of info.lineage) covered.add(ancestor);
  }
  return bases.length > 1 ? standInFor(bases, [...covered]) : bases[0];
}

function standInFor(bases: readonly ClassInfo[], lineage: readonly string[]): ClassInfo {
  const key = bases.map((base) => base.lineage[0]).join();
  let info = standIns.get(key);
  if (info === undefined) {
    const [nearest] = bases;
    const fields = new Map(bases.flatMap((base) => [...base.fields]));
    const declarers = new Map(bases.flatMap((base) => [...base.declarers]));
    info = { ...nearest, lineage, fields, declarers, prototype: Object.create(nearest.prototype) };
    Object.defineProperty(info.prototype, INFO, { value: info });
    if (standIns.size === MAX_STAND_INS) standIns.clear();
    standIns.set(key, info);
  }
  return info;
}

const typesByClass = new WeakMap<ClassInfo, readonly Node[]>();

/**
 * The types of a class's fields. The first is a struct of them all. The fields of other classes are left
 * out: an instance is checked and sent by its own class's list.
 */
export function typesOf(info: ClassInfo): readonly Node[] {
  let types = typesByClass.get(info);
  if (types === undefined) {
    const [names, children] = [[...info.fields.keys()], [...info.fields.values()]];
    [types] = toNodes(`The class ${info.name}`, [{ kind: 'struct', names, children }], 'named');
    typesByClass.set(info, types);
  }
  return types;
}

type Class = abstract new (...args: never[]) => object;

function register(type: Class, info: ClassInfo): void {
  const {
    name,
    fields,
    lineage: [guid],
  } = info;
  Object.defineProperty(type.prototype, INFO, { value: info });
  define(type, { kind: 'class', guid, name, names: [...fields.keys()], children: [...fields.values()] });
  byGuid.set(guid, info);
  standIns.clear();
}

function infoOf(
  context: string,
  type: Class,
  guid: string,
  name: string,
  bases: readonly ClassInfo[],
  own: unknown,
): ClassInfo {
  const holder = byGuid.get(guid);
  if (holder && (holder.name !== name || bases.some(({ lineage }) => lineage.includes(guid)))) {
    throw badDefinition(context, `the GUID ${guid} belongs to ${holder.name}`);
  }
  const fields = new Map<string, Definition>();
  const declarers = new Map<string, Declarer>();
  const add = (field: string, definition: Definition, declarer: Declarer): void => {
    const other = declarers.get(field) ?? declarer;
    if (other.guid !== declarer.guid)
      throw badDefinition(context, `the field ${field} is in both ${other.name} and ${declarer.name}`);
    declarers.set(field, declarer);
    fields.set(field, definition);
  };
  const ownFields = fieldsOf(context, own);
  for (const base of bases)
    for (const [field, definition] of base.fields)
      add(field, definition, base.declarers.get(field) as Declarer);
  const self = { guid, name };
  for (const [field, definition] of ownFields) add(field, definition, self);
  // An ancestor that is reached twice keeps its last place, which is after all of its descendants.
  const ancestors = [...new Set(bases.flatMap(({ lineage }) => lineage).reverse())].reverse();
  const { prototype } = type;
  return {
    name,
    lineage: [guid, ...ancestors],
    fields,
    declarers,
    prototype,
    isException: prototype instanceof Error,
  };
}

const STANDARD_FIELDS: Partial<Record<string, Fields>> = {
  SpaceDied: { threadId: t.i32 },
  RefCountException: { refs: t.f64, released: t.f64 },
  ShortMessage: { segment: t.f64, len: t.f64, expected: t.f64 },
  InvalidOpcode: { opcode: t.u32 },
  LimitExceeded: { limit: t.string },
};
for (const [name, { type, guid }] of Object.entries(STANDARD_EXCEPTIONS)) {
  const base = classOf(type.prototype);
  register(type, infoOf(name, type, guid, name, base ? [base] : [], STANDARD_FIELDS[name] ?? {}));
}

function baseOf(context: string, type: unknown, isException: boolean): ClassInfo {
  const info = typeof type === 'function' ? classOf(type.prototype) : undefined;
  if (info?.isException === isException) return info;
  const expected = isException ? 'one exception class' : 'classes from defineStruct()';
  throw badDefinition(context, `extends takes ${expected}, not ${info?.name ?? describe(type)}`);
}

function assignFields(instance: object, info: ClassInfo, names: Iterable<string>, given: unknown): void {
  if (given === undefined) return;
  if (typeof given !== 'object' || given === null) {
    throw badDefinition(`new ${info.name}()`, `expected an object of fields, not ${describe(given)}`);
  }
  for (const name of names) {
    if (!(name in Object.prototype ? Object.hasOwn(given, name) : name in given)) continue;
    const value = Reflect.get(given, name);
    // An exception is slow to make anyway, and defining spares it a walk up the prototypes for each field.
    if (info.isException || name in instance)
      Object.defineProperty(instance, name, { value, writable: true, enumerable: true, configurable: true });
    else (instance as Record<string, unknown>)[name] = value;
  }
}

function publishClass(type: Class, info: ClassInfo): never {
  const [guid] = info.lineage;
  register(type, info);
  // `instanceof` compares GUIDs, because a prototype chain cannot hold two bases.
  function hasInstance(this: Class, value: unknown): boolean {
    if (this === type) return classOf(value)?.lineage.includes(guid) === true;
    return Function.prototype[Symbol.hasInstance].call(this, value);
  }
  return Object.defineProperties(type, {
    name: { value: info.name },
    guid: { value: guid },
    [Symbol.hasInstance]: { value: hasInstance },
  }) as never;
}

type InferBases<Bases> = Bases extends readonly unknown[] ? InferAll<Bases> : Infer<Bases>;

/** Defines a class whose instances keep it, or their nearest known ancestor, in the receiver. It is also a type. */
export function defineStruct<
  F extends Fields,
  const Bases extends Type<object> | readonly Type<object>[] = [],
>(spec: {
  name: string;
  guid: string;
  extends?: Bases;
  fields: F;
}): StructClass<Flatten<InferBases<Bases> & InferFields<F>>> {
  const [context, guid] = identify('defineStruct', spec, ['fields']);
  const given: unknown[] = [spec.extends ?? []].flat();
  const bases = given.map((base) => baseOf(context, base, false));
  class Struct {
    constructor(fields?: unknown) {
      assignFields(this, info, info.fields.keys(), fields);
    }
  }
  if (given.length > 0) Object.setPrototypeOf(Struct.prototype, (given[0] as Class).prototype);
  const info = infoOf(context, Struct, guid, spec.name, bases, spec.fields);
  return publishClass(Struct, info);
}

type FieldsOfBase<Base> = Base extends ExceptionClass<infer F> ? F : Omit<Infer<Base>, keyof SystemException>;

/** Defines an error class that keeps its ancestors in the receiver. It extends `SystemException` by default, and is also a type. */
export function defineException<
  F extends Fields,
  Base extends ExceptionBase | Type<Error> = typeof SystemException,
>(spec: {
  name: string;
  guid: string;
  extends?: Base;
  fields: F;
}): ExceptionClass<Flatten<FieldsOfBase<Base> & InferFields<F>>> {
  const [context, guid] = identify('defineException', spec, ['fields']);
  const Parent = (spec.extends ?? SystemException) as typeof SystemException;
  const base = baseOf(context, Parent, true);
  class Exception extends Parent {
    constructor(init?: ConstructorParameters<typeof SystemException>[0], options?: ErrorOptions) {
      super(init, options);
      if (typeof init !== 'string') assignFields(this, info, assigned, init);
    }
  }
  const info = infoOf(context, Exception, guid, spec.name, [base], spec.fields);
  // A parent from defineException() assigns its own fields. Any other constructor may not.
  const isParentDefined = base.prototype === Parent.prototype && Object.hasOwn(Parent, 'guid');
  const assigned = [...info.fields.keys()].filter((name) => !(isParentDefined && base.fields.has(name)));
  if (info.fields.has('stack')) throw badDefinition(context, 'an exception cannot have a field called stack');
  const message = info.fields.get('message');
  if (message && (message.kind === 'optional' ? message.children[0] : message).kind !== 'string') {
    throw badDefinition(context, 'the field message must be t.string');
  }
  Object.defineProperty(Exception.prototype, 'name', {
    value: spec.name,
    writable: true,
    configurable: true,
  });
  addErrorClass(guid, Exception as ErrorClass);
  return publishClass(Exception, info);
}
