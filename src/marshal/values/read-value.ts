// Reads any value without a schema. write-value.ts is its mirror.

import { BadMessage } from '../../errors/exceptions.js';
import { containsItself, readEncoded, UNFINISHED } from '../classes/encoded-value.js';
import { defineField, MANY_KEYS } from '../generate-code.js';
import type { Reader } from '../message/reader.js';
import { readLongBigInt } from './big-integers.js';
import { readBytes, readResizableBuffer, readSharedRange } from './bytes.js';
import { readError } from './error-codec.js';
import { readInstance } from './instance-codec.js';
import * as tag from './tags.js';

export function readValue(reader: Reader): unknown {
  const kind = reader.u8();
  switch (kind) {
    case tag.SHORT_STRING:
      return reader.text(reader.u8());
    case tag.INT32:
      return reader.view.getInt32(reader.claim(4), true);
    case tag.OBJECT:
      return readFields(reader);
    case tag.DOUBLE:
      return reader.view.getFloat64(reader.claim(8), true);
    case tag.ARRAY:
      return readArray(reader);
    case tag.TRUE:
      return true;
    case tag.FALSE:
      return false;
    case tag.NULL:
      return null;
    case tag.UNDEFINED:
      return undefined;
    default:
      return readRare(reader, kind);
  }
}

function readRare(reader: Reader, kind: number): unknown {
  switch (kind) {
    case tag.PREVIEWED:
      return reader.takePreviewed();
    case tag.STRING:
      return reader.string();
    case tag.OPEN_OBJECT:
      return readOpenFields(reader);
    case tag.NUMBER_ARRAY:
      return readNumberArray(reader);
    case tag.ALIAS:
      return readAlias(reader);
    case tag.REFERENCE:
      return reader.object(reader.u32());
    case tag.BIGINT64:
      return reader.view.getBigInt64(reader.claim(8), true);
    case tag.BIGINT:
      return readLongBigInt(reader);
    case tag.MAP:
      return readMap(reader);
    case tag.SET:
      return readSet(reader);
    case tag.INSTANCE:
      return readInstance(reader, readValue);
    case tag.ENCODED:
      return readEncoded(reader, readValue);
    case tag.ERROR:
      return readError(reader, readValue);
    default:
      return numbered(reader, readLeaf(reader, kind));
  }
}

/** An object that holds no other, so that it can take its number after it has been read. */
function readLeaf(reader: Reader, kind: number): unknown {
  switch (kind) {
    case tag.BYTES:
      return readBytes(reader);
    case tag.STAND_IN:
      return readValue(reader);
    case tag.DESCRIBED_STREAM:
      return readDescribedStream(reader);
    case tag.DATE:
      return new Date(reader.view.getFloat64(reader.claim(8), true));
    case tag.SHARED_VIEW:
      return readSharedRange(reader, reader.u8());
    case tag.HOSTED:
      return reader.hostedValue(reader.u32());
    case tag.REGEXP:
      return parseRegExp(reader.string(), reader.string());
    case tag.BOXED:
      return Object(readValue(reader));
    case tag.RESIZABLE_BUFFER:
      return readResizableBuffer(reader);
    default:
      throw new BadMessage(`A value has the unknown tag ${kind}.`);
  }
}

function readDescribedStream(reader: Reader): unknown {
  const index = reader.u32();
  const description = reader.string();
  return index === 0 ? description : reader.object(index);
}

function numbered<T>(reader: Reader, object: T): T {
  reader.seen?.push(object);
  return object;
}

function readAlias(reader: Reader): unknown {
  const number = reader.u32();
  if (!reader.seen || number >= reader.seen.length)
    throw new BadMessage(`There is no object ${number} to alias.`);
  if (reader.seen[number] === UNFINISHED) throw containsItself();
  return reader.seen[number];
}

/** Steps over the next tag if it is this one. */
function skips(reader: Reader, kind: number): boolean {
  if (reader.at >= reader.end || reader.view.getUint8(reader.at) !== kind) return false;
  reader.at++;
  return true;
}

function readFields(reader: Reader): object {
  const builder = reader.builder(reader.u32());
  if (builder.compiled !== undefined && reader.seen === undefined) return builder.compiled(reader) as object;
  return builder.build(reader, readValue);
}

function readKey(reader: Reader): string {
  const key = readValue(reader);
  if (typeof key !== 'string') throw new BadMessage('A key is not a string.');
  return key;
}

function readOpenFields(reader: Reader): object {
  const object = readFields(reader) as Record<string, unknown>;
  for (let count = 0; count < MANY_KEYS; count++) {
    if (skips(reader, tag.END)) return object;
    defineField(object, readKey(reader), readValue(reader));
  }
  Object.setPrototypeOf(object, null);
  while (!skips(reader, tag.END)) object[readKey(reader)] = readValue(reader);
  return Object.setPrototypeOf(object, Object.prototype);
}

/** Whether the message is long enough to fill so many elements. If not, they are not allocated ahead. */
function canFill(reader: Reader, length: number): boolean {
  if (length > reader.slots) return false;
  reader.slots -= length;
  return true;
}

function readArray(reader: Reader): unknown[] {
  const length = reader.u32();
  const array: unknown[] = numbered(reader, canFill(reader, length) ? new Array(length) : []);
  return readElements(reader, array, 0, length);
}

function readElements(reader: Reader, array: unknown[], from: number, length: number): unknown[] {
  for (let index = from; index < length; index++) {
    if (skips(reader, tag.SPARSE)) return readSparse(reader, array, length);
    array[index] = readValue(reader);
  }
  return array;
}

// Apart from readArray, so that V8 keeps these arrays' numbers unboxed.
function readNumberArray(reader: Reader): unknown[] {
  const length = reader.u32();
  const ints = reader.u32();
  const intsAt = reader.claim(ints * 4);
  const doubles = reader.u32();
  const doublesAt = reader.claim(doubles * 8);
  if (ints + doubles > length) throw new BadMessage('An array has more numbers than elements.');
  const view = reader.view;
  const size = canFill(reader, length) ? length : 0;
  let array: number[];
  if (doubles === 0) {
    array = new Array(size);
    for (let i = 0; i < ints; i++) array[i] = view.getInt32(intsAt + i * 4, true);
  } else {
    // Made for doubles from the start. `new Array` would be for integers, and be copied at the first store.
    array = [0.5];
    array.length = size;
    for (let i = 0; i < ints; i++) array[i] = view.getInt32(intsAt + i * 4, true);
    for (let i = 0; i < doubles; i++) array[ints + i] = view.getFloat64(doublesAt + i * 8, true);
  }
  numbered(reader, array);
  return ints + doubles === length ? array : readElements(reader, array, ints + doubles, length);
}

function readSparse(reader: Reader, array: unknown[], length: number): unknown[] {
  if (array.length < length) {
    // Setting `length` would allocate every hole. A far store makes V8 keep the array as a dictionary.
    array[length - 1] = undefined;
    Reflect.deleteProperty(array, length - 1);
  }
  while (!skips(reader, tag.END)) {
    const index = readValue(reader);
    if (typeof index !== 'number' || index >>> 0 !== index || index >= length) {
      throw new BadMessage('An element lies outside its array.');
    }
    array[index] = readValue(reader);
  }
  return array;
}

function readMap(reader: Reader): Map<unknown, unknown> {
  const map = numbered(reader, new Map());
  while (!skips(reader, tag.END)) map.set(readValue(reader), readValue(reader));
  return map;
}

function readSet(reader: Reader): Set<unknown> {
  const set = numbered(reader, new Set());
  while (!skips(reader, tag.END)) set.add(readValue(reader));
  return set;
}

function parseRegExp(source: string, flags: string): RegExp {
  try {
    return new RegExp(source, flags);
  } catch (cause) {
    throw new BadMessage('A regular expression does not parse.', { cause });
  }
}
