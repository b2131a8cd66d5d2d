// Implements `t`, the builders of schema types.

import { describe } from '../errors/describe.js';
import {
  badDefinition,
  type Definition,
  define,
  definitionOf,
  fieldsOf,
  findDefinition,
} from './definitions.js';
import { interfaceOf } from './interfaces.js';
import type { LendingMode } from './nodes.js';
import type { Remote } from './remote-type.js';
import type {
  AnyType,
  Fields,
  Infer,
  InferFields,
  Interface,
  Lent,
  RefType,
  SizedType,
  Type,
} from './types.js';

interface TypedArrayClass<View> {
  readonly prototype: View;
  readonly BYTES_PER_ELEMENT: number;
}

function make<T>(definition: Definition, members: object = {}): T {
  return define(Object.freeze({ kind: definition.kind, ...members }), definition) as T;
}

function checkLength(context: string, length: unknown): number {
  if (typeof length === 'number' && length >>> 0 === length) return length;
  throw badDefinition(context, `the length must be a whole number, 0 or more, not ${describe(length)}`);
}

function sized<T>(definition: Extract<Definition, { kind: 'string' | 'bytes' }>): SizedType<T> {
  return make(definition, {
    ofLength: (length: number) => make({ ...definition, length: checkLength('ofLength()', length) }),
  });
}

function lent(mode: LendingMode): <View extends ArrayBufferView>(type: Type<View>) => Lent<View> {
  return (type) => {
    const definition = findDefinition(type);
    if (definition?.kind === 'bytes' && !definition.mode) return make({ ...definition, mode });
    throw badDefinition(`t.${mode}()`, 'it takes t.bytes or a t.typedArray()');
  };
}

/** The types of which schemas are made. */
export const t = Object.freeze({
  bool: make<Type<boolean>>({ kind: 'bool' }),
  i8: make<Type<number>>({ kind: 'i8' }),
  u8: make<Type<number>>({ kind: 'u8' }),
  i16: make<Type<number>>({ kind: 'i16' }),
  u16: make<Type<number>>({ kind: 'u16' }),
  i32: make<Type<number>>({ kind: 'i32' }),
  u32: make<Type<number>>({ kind: 'u32' }),
  i64: make<Type<bigint>>({ kind: 'i64' }),
  u64: make<Type<bigint>>({ kind: 'u64' }),
  f32: make<Type<number>>({ kind: 'f32' }),
  f64: make<Type<number>>({ kind: 'f64' }),
  string: sized<string>({ kind: 'string' }),
  /** A `Uint8Array` or a `Buffer`. It arrives as whichever it was. */
  bytes: sized<Uint8Array>({ kind: 'bytes', view: 'Uint8Array' }),
  /** Whatever can be sent without a schema. */
  any: make<Type<unknown>>({ kind: 'any' }),

  /** A typed array of the given class, such as `Float64Array`. */
  typedArray<View extends ArrayBufferView>(type: TypedArrayClass<View>): SizedType<View> {
    const isBuiltIn = typeof type === 'function' && Object.getPrototypeOf(type).name === 'TypedArray';
    if (isBuiltIn) return sized({ kind: 'bytes', view: (type as () => void).name });
    if ((type as unknown) === Buffer) throw badDefinition('t.typedArray()', 'for a Buffer, use t.bytes');
    throw badDefinition(
      't.typedArray()',
      `it takes a built-in class such as Float64Array, not ${describe(type)}`,
    );
  },

  /** An array, of any length unless one is given. */
  array<Element extends AnyType>(element: Element, length?: number): Type<Infer<Element>[]> {
    const children = [definitionOf('t.array()', 'the element', element)] as const;
    return make({
      kind: 'array',
      children,
      length: length === undefined ? undefined : checkLength('t.array()', length),
    });
  },

  /** A plain object with these fields. Other fields of a value are not sent. */
  struct<F extends Fields>(fields: F): Type<InferFields<F>> {
    const definitions = fieldsOf('t.struct()', fields);
    return make({ kind: 'struct', names: [...definitions.keys()], children: [...definitions.values()] });
  },

  /** One of these strings. */
  enum<const Name extends string>(names: readonly Name[]): Type<Name> {
    if (!Array.isArray(names) || names.length === 0 || [...names].some((name) => typeof name !== 'string')) {
      throw badDefinition('t.enum()', 'it takes an array of one or more strings');
    }
    const seen = new Set<string>();
    for (const name of names) {
      if (seen.has(name)) throw badDefinition('t.enum()', `the name ${JSON.stringify(name)} is given twice`);
      seen.add(name);
    }
    return make({ kind: 'enum', names: [...names] });
  },

  /** A value, or `undefined`. As a field or a last parameter, it may be left out. */
  optional<Inner extends AnyType>(type: Inner): Type<Infer<Inner> | undefined> {
    return make({ kind: 'optional', children: [definitionOf('t.optional()', 'its argument', type)] });
  },

  /** A reference to an object with this interface, or without an argument, to any object. */
  ref<T = unknown>(...type: [Interface<T>?]): RefType<Remote<T>> {
    const { guid, name } = type.length === 0 ? {} : interfaceOf('t.ref()', type[0]);
    const definition = { kind: 'ref', guid, name, nullable: false } as const;
    return make(definition, { orNull: () => make({ ...definition, nullable: true }) });
  },

  /** An async iterable of such items: a generator, or a Node or web readable stream. */
  stream<Item extends AnyType>(item: Item): Type<AsyncIterable<Infer<Item>>> {
    return make({ kind: 'stream', children: [definitionOf('t.stream()', 'the item', item)] });
  },

  /** A type that is looked up at its first use, so that it may be defined later, or contain itself. */
  lazy<Inner extends AnyType>(resolve: () => Inner): Type<Infer<Inner>> {
    if (typeof resolve !== 'function' || findDefinition(resolve)) {
      throw badDefinition('t.lazy()', 'it takes a function that returns a type');
    }
    return make({ kind: 'lazy', resolve });
  },

  /** A parameter that the callee may read until its method settles. */
  borrowed: lent('borrowed'),
  /** A buffer for the callee to fill. It gets zeros, and the caller's holds the bytes once the call resolves. */
  out: lent('out'),
  /** Both: the callee gets the caller's bytes, and the caller gets the callee's changes. */
  inout: lent('inout'),
});
