// Structs and exceptions that have a GUID, and so keep their class between spaces.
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
  readonly prototype: object;
}

const INFO = Symbol('class');
const byGuid = new Map<string, ClassInfo>();

/** The nearest class with a GUID of which the object is an instance. */
export function classOf(object: unknown): ClassInfo | undefined {
  return (object as { [INFO]?: ClassInfo } | undefined)?.[INFO];
}

export function classWithGuid(guid: string): ClassInfo | undefined {
  return byGuid.get(guid);
}

/** Stand-ins for classes that are unknown here and have several known bases, by their known lineage. */
const joined = new Map<string, ClassInfo>();

/** What an instance with these classes is here: the nearest known one, together with any other known bases. */
export function nearestStruct(lineage: readonly string[]): ClassInfo | undefined {
  const known = lineage.flatMap((guid) => byGuid.get(guid) ?? []).filter((info) => !info.isException);
  const [nearest] = known;
  if (known.every((info) => nearest.lineage.includes(info.lineage[0]))) return nearest;
  const guids = [...new Set(known.flatMap((info) => info.lineage))];
  let info = joined.get(guids.join());
  if (info === undefined) {
    const fields = new Map(known.flatMap((each) => [...each.fields]));
    info = { ...nearest, lineage: guids, fields, prototype: Object.create(nearest.prototype) };
    Object.defineProperty(info.prototype, INFO, { value: info });
    joined.set(guids.join(), info);
  }
  return info;
}

const typesByClass = new WeakMap<ClassInfo, readonly Node[]>();

/** The types of a class's fields. The first is a struct of them all. */
export function typesOf(info: ClassInfo): readonly Node[] {
  let types = typesByClass.get(info);
  if (types === undefined) {
    const [names, children] = [[...info.fields.keys()], [...info.fields.values()]];
    [types] = toNodes(`The class ${info.name}`, [{ kind: 'struct', names, children }]);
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
  joined.clear();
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
  const owners = new Map<string, string>();
  const declarer = (base: ClassInfo, field: string): string =>
    base.lineage.findLast((ancestor) => byGuid.get(ancestor)?.fields.has(field)) as string;
  const sources = [...bases, { fields: fieldsOf(context, own), lineage: undefined }];
  for (const source of sources) {
    for (const [field, definition] of source.fields) {
      const owner = source.lineage ? declarer(source, field) : guid;
      const other = owners.get(field) ?? owner;
      if (other !== owner) {
        const names = [other, owner].map((each) => (each === guid ? name : byGuid.get(each)?.name));
        throw badDefinition(context, `the field ${field} is in both ${names.join(' and ')}`);
      }
      owners.set(field, owner);
      fields.set(field, definition);
    }
  }
  const ancestors = bases.flatMap(({ lineage }) => lineage);
  const lineage = [guid, ...ancestors.filter((ancestor, index) => ancestors.lastIndexOf(ancestor) === index)];
  return { name, lineage, fields, prototype: type.prototype, isException: type.prototype instanceof Error };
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

function assignFields(instance: object, info: ClassInfo, given: unknown): void {
  if (given === undefined) return;
  if (typeof given !== 'object' || given === null) {
    throw badDefinition(`new ${info.name}()`, `expected an object of fields, not ${describe(given)}`);
  }
  for (const name of info.fields.keys()) {
    if (!(name in Object.prototype ? Object.hasOwn(given, name) : name in given)) continue;
    const value = Reflect.get(given, name);
    if (name in instance)
      Object.defineProperty(instance, name, { value, writable: true, enumerable: true, configurable: true });
    else (instance as Record<string, unknown>)[name] = value;
  }
}

function publishClass(type: Class, info: ClassInfo): never {
  const [guid] = info.lineage;
  register(type, info);
  // By GUID, because a prototype chain cannot hold two bases.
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
      assignFields(this, info, fields);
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
      if (typeof init !== 'string') assignFields(this, info, init);
    }
  }
  const info = infoOf(context, Exception, guid, spec.name, [base], spec.fields);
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
