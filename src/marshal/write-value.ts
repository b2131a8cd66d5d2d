// Writes any value without a schema. read-value.ts is its mirror.

import { isBooleanObject, isNumberObject, isStringObject } from 'node:util/types';
import { describe, pathStep } from '../errors/describe.js';
import { ALIASED, EXEMPT } from '../wire/layout.js';
import { settings } from '../wire/settings.js';
import { BadValue, tooDeep, uncopyable } from './bad-value.js';
import { writeLongBigInt } from './big-integers.js';
import { mayTrackLength, writeArrayBuffer, writeView } from './bytes.js';
import { writeError } from './error-codec.js';
import { beginInstance } from './instance-codec.js';
import { Kind, kindOf, markedByReference, Referenced } from './kinds.js';
import { rowWriterFor } from './row-writers.js';
import { EMPTY_SHAPE, type Shape } from './shapes.js';
import { isAsyncIterable, Streamed } from './streamed.js';
import * as tag from './tags.js';
import type { Writer } from './writer.js';

/** From this length, an array that starts with a number is tried as a run of numbers. */
const NUMBER_ARRAY_LENGTH = 16;
/** Making a key costs about as much as stepping over so many holes. */
const HOLES_AN_ELEMENT = 8;
/** From this length, an array that starts with an object is tried as rows of one shape. */
const ROWS_LENGTH = 16;
const FALLBACKS = { writeValue, writeAlias };
const { hasOwnProperty: hasOwn } = Object.prototype;

/** `depth` counts the objects that the value lies within. */
export function writeValue(writer: Writer, value: unknown, depth: number): void {
  if (typeof value === 'string') writeString(writer, value);
  else if (typeof value === 'number') writeNumber(writer, value);
  else if (typeof value === 'object') {
    if (value === null) writer.u8(tag.NULL);
    else writeObject(writer, value, depth);
  } else if (typeof value === 'boolean') writer.u8(value ? tag.TRUE : tag.FALSE);
  else if (value === undefined) writer.u8(tag.UNDEFINED);
  else if (typeof value === 'function') writeReference(writer, value);
  else if (typeof value === 'bigint') writeBigInt(writer, value);
  else refuse(writer, value, uncopyable(value));
}

function writeTagged(writer: Writer, kind: number, word: number): void {
  const at = writer.claim(5);
  writer.view.setUint8(at, kind);
  writer.view.setUint32(at + 1, word, true);
}

function writeDouble(writer: Writer, kind: number, value: number): void {
  const at = writer.claim(9);
  writer.view.setUint8(at, kind);
  writer.view.setFloat64(at + 1, value, true);
}

function isInt32(value: number): boolean {
  return (value | 0) === value && (value !== 0 || 1 / value > 0);
}

function writeNumber(writer: Writer, value: number): void {
  if (isInt32(value)) writeTagged(writer, tag.INT32, value);
  else writeDouble(writer, tag.DOUBLE, value);
}

function writeString(writer: Writer, text: string): void {
  if (text.length > tag.LONGEST_SHORT_STRING) {
    writeTagged(writer, tag.STRING, writer.addString(text));
    return;
  }
  const at = writer.claim(2);
  writer.view.setUint16(at, tag.SHORT_STRING | (text.length << 8), true);
  writer.gather(text);
}

function writeBigInt(writer: Writer, value: bigint): void {
  if (BigInt.asIntN(64, value) === value) {
    writer.u8(tag.BIGINT64);
    const at = writer.claim(8);
    writer.view.setBigInt64(at, value, true);
  } else {
    writer.u8(tag.BIGINT);
    writeLongBigInt(writer, value);
  }
}

function writeReference(writer: Writer, object: object): void {
  writeTagged(writer, tag.REFERENCE, writer.referenceIndex(object));
}

function refuse(writer: Writer, value: unknown, reason: unknown): void {
  if (!writer.isLenient || !BadValue.is(reason)) throw reason;
  // An object has been given a number by now, and the reader has to count it too.
  if (typeof value === 'object') writer.u8(tag.STAND_IN);
  writeString(writer, typeof value === 'symbol' ? value.toString() : `[${describe(value)}]`);
}

function writeObject(writer: Writer, object: object, depth: number): void {
  const number = writer.seen.meet(object);
  if (number >= 0) writeAlias(writer, number);
  else if (markedByReference.has(object)) writeNumberedReference(writer, object);
  else if (depth >= settings.maxDepth && !(writer.flags & EXEMPT)) throw tooDeep();
  else if (Array.isArray(object)) writeArray(writer, object, depth + 1);
  else if (isAsyncIterable(object)) writeStream(writer, object);
  else if (Object.getPrototypeOf(object) === Object.prototype) writeFields(writer, object, depth + 1);
  else writeInstance(writer, object, depth + 1);
}

function writeAlias(writer: Writer, number: number): void {
  writer.flags |= ALIASED;
  writeTagged(writer, tag.ALIAS, number);
}

function writeNumberedReference(writer: Writer, object: object): void {
  writer.u8(tag.STAND_IN);
  writeReference(writer, object);
}

function writeStream(writer: Writer, source: AsyncIterable<unknown>): void {
  // An error may point to a socket or a response that its thrower still uses.
  if (writer.isLenient) refuse(writer, source, uncopyable(source));
  else writeNumberedReference(writer, new Streamed(source));
}

// With for-in, V8 reads each value by its place in the object, however many shapes come through here.
function writeFields(writer: Writer, object: object, depth: number): void {
  const start = writer.claim(5);
  let shape: Shape = EMPTY_SHAPE;
  let isOpen = false;
  let current = '';
  try {
    for (const key in object) {
      if (!hasOwn.call(object, key)) continue;
      current = key;
      const value = (object as Record<string, unknown>)[key];
      if (!isOpen) {
        const child = shape.likelyKey === key ? shape.likelyChild : shape.child(key);
        if (child === undefined) isOpen = true;
        else shape = child;
      }
      if (isOpen) writeString(writer, key);
      writeValue(writer, value, depth);
    }
  } catch (thrown) {
    throw BadValue.within(thrown, pathStep(current));
  }
  if (isOpen) writer.u8(tag.END);
  writer.view.setUint8(start, isOpen ? tag.OPEN_OBJECT : tag.OBJECT);
  writer.view.setUint32(start + 1, writer.shapeIndex(shape), true);
  writer.lastShape = shape;
}

function writeArray(writer: Writer, array: unknown[], depth: number): void {
  const length = array.length;
  let index = 0;
  // Reflect.get, because an indexing site that sees all kinds of array makes V8 box their doubles.
  if (length >= NUMBER_ARRAY_LENGTH && typeof Reflect.get(array, 0) === 'number') {
    writeTagged(writer, tag.NUMBER_ARRAY, length);
    index = writeLeadingNumbers(writer, array, length);
    if (index === length) return;
  } else {
    writeTagged(writer, tag.ARRAY, length);
  }
  if (length >= ROWS_LENGTH && depth < settings.maxDepth)
    index = writeRows(writer, array, index, length, depth);
  index = writeElements(writer, array, index, length, depth);
  if (index < length) writeSparse(writer, array, index, length, depth);
}

/** Returns `end`, or the index of the first hole. */
function writeElements(writer: Writer, array: unknown[], from: number, end: number, depth: number): number {
  let index = from;
  try {
    for (; index < end; index++) {
      const value = array[index];
      if (value === undefined && !(index in array)) break;
      writeValue(writer, value, depth);
    }
  } catch (thrown) {
    throw BadValue.within(thrown, pathStep(index));
  }
  return index;
}

/** Writes an element, and returns its shape if it has one. */
function sampleRow(writer: Writer, array: unknown[], index: number, depth: number): Shape | undefined {
  writer.lastShape = undefined;
  writeElements(writer, array, index, index + 1, depth);
  return writer.lastShape;
}

/** Writes the leading elements by compiled code, if they are objects of a shape that keeps coming. */
function writeRows(writer: Writer, array: unknown[], from: number, length: number, depth: number): number {
  if (!(from in array)) return from;
  const shape = sampleRow(writer, array, from, depth);
  const rowWriter = shape && rowWriterFor(shape, length, FALLBACKS);
  return rowWriter ? rowWriter(writer, array, from + 1, length, depth) : from + 1;
}

/** A run of 32-bit integers and then a run of doubles, each after its count. Returns their total. */
function writeLeadingNumbers(writer: Writer, array: unknown[], length: number): number {
  let index = 0;
  const intCount = writer.claim(4);
  for (; index < length; index++) {
    const value = array[index];
    if (typeof value !== 'number' || !isInt32(value)) break;
    const at = writer.claim(4);
    writer.view.setInt32(at, value, true);
  }
  const ints = index;
  const doubleCount = writer.claim(4);
  for (; index < length; index++) {
    const value = array[index];
    if (typeof value !== 'number') break;
    const at = writer.claim(8);
    writer.view.setFloat64(at, value, true);
  }
  writer.view.setUint32(intCount, ints, true);
  writer.view.setUint32(doubleCount, index - ints, true);
  return index;
}

/** The elements after the first hole. Where holes abound it goes by keys, which takes no time for them. */
function writeSparse(writer: Writer, array: unknown[], hole: number, length: number, depth: number): void {
  writer.u8(tag.SPARSE);
  let from = hole;
  for (let patience = HOLES_AN_ELEMENT ** 2; patience > 0 && from + 1 < length; patience--) {
    if (!(++from in array)) continue;
    patience += HOLES_AN_ELEMENT;
    writeNumber(writer, from);
    writeStep(writer, array[from], depth, from, pathStep);
  }
  for (const key of from + 1 < length ? Object.keys(array) : []) {
    const index = Number(key);
    if (!(index > from && index < length) || String(index >>> 0) !== key) continue;
    writeNumber(writer, index);
    writeStep(writer, array[index], depth, index, pathStep);
  }
  writer.u8(tag.END);
}

function writeStep(
  writer: Writer,
  value: unknown,
  depth: number,
  index: number,
  step: (index: number) => string,
): void {
  try {
    writeValue(writer, value, depth);
  } catch (thrown) {
    throw BadValue.within(thrown, step(index));
  }
}

const keyStep = (index: number): string => `.keys()[${index}]`;
const valueStep = (index: number): string => `.values()[${index}]`;

// The count comes first and bounds the loop, in case a getter adds entries while they are written.
function writeMap(writer: Writer, map: Map<unknown, unknown>, depth: number): void {
  const size: number = Reflect.get(Map.prototype, 'size', map);
  writer.u8(tag.MAP);
  let index = 0;
  for (const [key, value] of Map.prototype.entries.call(map)) {
    if (index === size) break;
    writeStep(writer, key, depth, index, keyStep);
    writeStep(writer, value, depth, index++, valueStep);
  }
  writer.u8(tag.END);
}

function writeSet(writer: Writer, set: Set<unknown>, depth: number): void {
  const size: number = Reflect.get(Set.prototype, 'size', set);
  writer.u8(tag.SET);
  let index = 0;
  for (const value of Set.prototype.values.call(set)) {
    if (index === size) break;
    writeStep(writer, value, depth, index++, valueStep);
  }
  writer.u8(tag.END);
}

// By the built-in methods, because the object may have a `valueOf` of its own.
function unbox(boxed: object): unknown {
  if (isNumberObject(boxed)) return Number.prototype.valueOf.call(boxed);
  if (isStringObject(boxed)) return String.prototype.valueOf.call(boxed);
  return isBooleanObject(boxed)
    ? Boolean.prototype.valueOf.call(boxed)
    : BigInt.prototype.valueOf.call(boxed);
}

function writeHosted(writer: Writer, object: object): void {
  let clone: object;
  try {
    // A copy now, so that what cannot be cloned fails here, where its path is known.
    clone = structuredClone(object);
  } catch {
    throw uncopyable(object);
  }
  writeTagged(writer, tag.HOSTED, writer.hostedIndex(clone));
}

/** Each of these either refuses before it has written anything, or not at all. */
function writeRefusable<T>(writer: Writer, object: T, write: (writer: Writer, object: T) => void): void {
  try {
    write(writer, object);
  } catch (thrown) {
    refuse(writer, object, thrown);
  }
}

function writeInstance(writer: Writer, object: object, depth: number): void {
  if (ArrayBuffer.isView(object)) {
    writeRefusable(writer, object, mayTrackLength(object) ? writeHosted : writeView);
    return;
  }
  switch (kindOf(object)) {
    case Kind.Fields:
      writeFields(writer, object, depth);
      break;
    case Kind.Reference:
      writeNumberedReference(writer, object instanceof Referenced ? object.object : object);
      break;
    case Kind.Instance:
      writeFields(writer, beginInstance(writer, object), depth);
      break;
    case Kind.Error:
      writeError(writer, object, (field) => writeValue(writer, field, depth));
      break;
    case Kind.Date:
      writeDouble(writer, tag.DATE, Date.prototype.getTime.call(object));
      break;
    case Kind.RegExp: {
      // A subclass may have getters of its own, and a copy does not.
      const plain = object.constructor === RegExp ? (object as RegExp) : new RegExp(object as RegExp);
      writer.u8(tag.REGEXP);
      writer.string(plain.source);
      writer.string(plain.flags);
      break;
    }
    case Kind.Boxed:
      writer.u8(tag.BOXED);
      writeValue(writer, unbox(object), depth);
      break;
    case Kind.Map:
      writeMap(writer, object as Map<unknown, unknown>, depth);
      break;
    case Kind.Set:
      writeSet(writer, object as Set<unknown>, depth);
      break;
    case Kind.ArrayBuffer:
      writeRefusable(writer, object as ArrayBuffer, writeArrayBuffer);
      break;
    case Kind.SharedArrayBuffer:
      writeTagged(writer, tag.HOSTED, writer.hostedIndex(object));
      break;
    case Kind.Hosted:
      writeRefusable(writer, object, writeHosted);
  }
}
