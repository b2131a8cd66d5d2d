// The methods of all objects with one interface hash. Each space builds a table once a hash.

import { BadMessage } from '../errors/exceptions.js';
import { deriveDescription, methodNamesOf } from '../schema/derived-interface.js';
import { type Description, type InterfaceDescription, lookUp, publish } from '../schema/description.js';
import { HASH_SIZE } from '../wire/layout.js';
import { Method, UNTYPED } from './method.js';
import { offers } from './offers.js';
import { Streamed } from './streamed.js';
import { TypedCodec } from './typed/codec.js';
import { Fields } from './typed/interpreted.js';

function methodsOf(
  { methods, types = [], callable }: InterfaceDescription,
  interfaceIndex: number,
): Method[] {
  const fields = new Fields(types);
  const named = methods.map(({ name, params, returns, oneway }, index) => {
    const codec = params === undefined ? UNTYPED : new TypedCodec(fields, params, returns);
    return new Method(name, { codec, interfaceIndex, index, isOneWay: oneway });
  });
  return callable
    ? [...named, new Method('function', { interfaceIndex, index: named.length, isCall: true })]
    : named;
}

export class MethodTable {
  readonly hash: Buffer;
  readonly description: Description;
  /** By interface, and then by index. */
  readonly methods: readonly (readonly Method[])[];
  /** Calls the object itself, if it is a function. */
  readonly call: Method | undefined;
  /** If the object is a stream: a method whose result is one item. */
  readonly item: Method | undefined;

  constructor(hash: Buffer, description: Description) {
    this.hash = hash;
    this.description = description;
    const methods = description.map(methodsOf);
    this.item = description[0]?.stream ? methods[0][0] : undefined;
    this.methods = this.item ? [] : methods;
    this.call = this.methods.flat().find((method) => method.isCall);
  }

  methodAt(interfaceIndex: number, index: number): Method {
    const method = this.methods[interfaceIndex]?.[index];
    if (method === undefined)
      throw new BadMessage(`The object has no method ${index} in interface ${interfaceIndex}.`);
    return method;
  }
}

/** By the hash's first 30 bits, so that a lookup makes no string. */
const byHash = new Map<number, MethodTable[]>();
const byMethodNames = new Map<string, MethodTable>();

function matches(hash: Buffer, bytes: Buffer, at: number): boolean {
  for (let i = 0; i < HASH_SIZE; i++) if (hash[i] !== bytes[at + i]) return false;
  return true;
}

/** The table for the hash at this offset. */
export function tableForHash(bytes: Buffer, at: number): MethodTable {
  const prefix = bytes.readUInt32LE(at) >>> 2;
  const similar = byHash.get(prefix) ?? [];
  for (const table of similar) if (matches(table.hash, bytes, at)) return table;
  const hash = Buffer.alloc(HASH_SIZE);
  bytes.copy(hash, 0, at);
  const table = new MethodTable(hash, lookUp(hash));
  byHash.set(prefix, [...similar, table]);
  return table;
}

let last: { names: readonly string[]; table: MethodTable } | undefined;

function deriveTable(target: object): MethodTable {
  const isFunction = typeof target === 'function';
  const names = methodNamesOf(target);
  const isAsLast = last?.names.length === names.length && last.names.every((name, i) => name === names[i]);
  if (last && isAsLast && isFunction === (last.table.call !== undefined)) return last.table;
  const key = JSON.stringify([isFunction, names]);
  const table = byMethodNames.get(key) ?? tableForHash(publish(deriveDescription(names, isFunction)), 0);
  byMethodNames.set(key, table);
  last = { names, table };
  return table;
}

/** The table of a local object. `before` is the one that it had when last sent. */
export function tableOf(target: object, before?: MethodTable): MethodTable {
  if (target instanceof Streamed) return tableForHash(target.hash, 0);
  const offer = offers.get(target);
  return offer ? tableForHash(offer.publish().hash, 0) : (before ?? deriveTable(target));
}
