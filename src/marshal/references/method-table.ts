// The methods of all objects with one description. A table lives as long as its objects, or its place in a cache.

import { deriveDescription, methodNamesOf } from '../../schema/derived-interface.js';
import type { Description, InterfaceDescription } from '../../schema/description.js';
import { sha1 } from '../../schema/sha1.js';
import { TypedCodec } from '../typed/codec.js';
import { Fields } from '../typed/interpreted-fields.js';
import { Method, MethodKind, UNTYPED } from './method.js';
import { offers } from './offers.js';
import { Streamed } from './streamed.js';

function methodsOf(
  { methods, types = [], callable }: InterfaceDescription,
  interfaceIndex: number,
): Method[] {
  const fields = new Fields(types);
  const named = methods.map(({ name, params, returns, oneway }, index) => {
    const codec = params === undefined ? UNTYPED : new TypedCodec(fields, params, returns);
    const dropsResult = params !== undefined && returns === undefined;
    return new Method(name, { codec, interfaceIndex, index, isOneWay: oneway, dropsResult });
  });
  return callable
    ? [...named, new Method('function', { interfaceIndex, index: named.length, kind: MethodKind.Call })]
    : named;
}

export class MethodTable {
  /** The description as JSON, and the SHA-1 of that. */
  readonly text: string;
  readonly hash: Buffer;
  readonly description: Description;
  /** By interface, and then by index. */
  readonly methods: readonly (readonly Method[])[];
  /** Calls the object itself, if it is a function. */
  readonly call: Method | undefined;
  /** If the object is a stream: a method whose result is one item. */
  readonly item: Method | undefined;

  constructor(text: string) {
    const description: Description = JSON.parse(text);
    this.text = text;
    this.hash = sha1(text);
    this.description = description;
    const methods = description.map(methodsOf);
    this.item = description[0]?.stream ? methods[0][0] : undefined;
    this.methods = this.item ? [] : methods;
    this.call = this.methods.flat().find((method) => method.kind === MethodKind.Call);
  }
}

const MOST_CACHED = 1024;
const MOST_CACHED_CHARACTERS = 4 << 20;

/** By a description's text, or by the key that `deriveTable` makes of method names. Emptied when full. */
const cache = new Map<string, MethodTable>();
let cachedCharacters = 0;
const byDescription = new WeakMap<Description, MethodTable>();

function remember(key: string, table: MethodTable): MethodTable {
  cachedCharacters += table.text.length;
  if (cache.size === MOST_CACHED || cachedCharacters > MOST_CACHED_CHARACTERS) {
    cache.clear();
    cachedCharacters = table.text.length;
  }
  cache.set(key, table);
  return table;
}

export function tableForText(text: string): MethodTable {
  return cache.get(text) ?? remember(text, new MethodTable(text));
}

export const NO_METHODS = new MethodTable('[]');

export function tableFor(description: Description): MethodTable {
  let table = byDescription.get(description);
  if (table === undefined) {
    table = tableForText(JSON.stringify(description));
    byDescription.set(description, table);
  }
  return table;
}

let last: { names: readonly string[]; table: MethodTable } | undefined;

function deriveTable(target: object): MethodTable {
  const isFunction = typeof target === 'function';
  const names = methodNamesOf(target);
  const isAsLast = last?.names.length === names.length && last.names.every((name, i) => name === names[i]);
  if (last && isAsLast && isFunction === (last.table.call !== undefined)) return last.table;
  const key = JSON.stringify({ isFunction, names });
  const table = cache.get(key) ?? remember(key, tableFor(deriveDescription(names, isFunction)));
  last = { names, table };
  return table;
}

/** The table of a local object. `before` is the one that it had when last sent. */
export function tableOf(target: object, before?: MethodTable): MethodTable {
  if (target instanceof Streamed) return tableFor(target.description);
  const offer = offers.get(target);
  return offer ? tableFor(offer.describe()) : (before ?? deriveTable(target));
}
