// Writes any value without a schema, by walking through whatever holds others. read-value.ts is its mirror.

import { pathStep } from '../../errors/describe.js';
import { EXEMPT } from '../../transport/pib/layout.js';
import { settings } from '../../transport/settings.js';
import {
  builtInCodecOf,
  type ClassCodec,
  hasRegisteredClasses,
  registeredCodecOf,
} from '../classes/class-codecs.js';
import { writeEncoded } from '../classes/encoded-value.js';
import { BadValue, tooDeep, uncopyable } from '../message/bad-value.js';
import { EMPTY_SHAPE, type Shape } from '../message/shapes.js';
import { isTransferInUse, takeMark } from '../message/transfers.js';
import type { Writer } from '../message/writer.js';
import { PREVIEW_BYTES, preview } from '../previews/send-previews.js';
import { standInForFunction } from '../references/function-stand-ins.js';
import { isAsyncIterable, type StreamSource } from '../references/streamed.js';
import { writeError } from './error-codec.js';
import { ErrorContents } from './error-contents.js';
import { beginInstance } from './instance-codec.js';
import { isSyncIterator, Kind, kindOf, markedByReference, unbox } from './kinds.js';
import { rowWriterFor } from './row-writers.js';
import * as tag from './tags.js';
import {
  clonesToPlainObject,
  refuseValue,
  sendDescribedStream,
  writeAlias,
  writeAnyView,
  writeLeaf,
  writeNumberedReference,
  writeReference,
  writeStream,
} from './write-leaves.js';
import {
  writeBigInt,
  writeLeadingNumbers,
  writeNumber,
  writeString,
  writeTagged,
} from './write-primitives.js';

/** From this length, an array that starts with a number is tried as a run of numbers. */
const NUMBER_ARRAY_LENGTH = 16;
/** Making a key costs about as much as stepping over so many holes. */
const HOLES_AN_ELEMENT = 8;
/** From this length, an array that starts with an object is tried as rows of one shape. */
const ROWS_LENGTH = 16;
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
  else if (typeof value === 'function') writeFunction(writer, value, depth);
  else if (typeof value === 'bigint') writeBigInt(writer, value);
  else refuseValue(writer, value, uncopyable(value));
}

function writeFunction(writer: Writer, value: object, depth: number): void {
  const standIn = standInForFunction === undefined ? value : standInForFunction(value);
  if (standIn === value) writeReference(writer, value);
  else writeValue(writer, standIn, depth);
}

function writeObject(writer: Writer, object: object, depth: number): void {
  const number = writer.seen.meet(object);
  if (writer.isLenient) writeInsideError(writer, object, number, depth);
  else if (number < 0) writeNewObject(writer, object, depth);
  else {
    if (writer.seen.inErrors !== undefined) bringOutOfErrors(writer, writer.seen.inErrors, object, depth);
    writeAlias(writer, number);
  }
}

function writeInsideError(writer: Writer, object: object, number: number, depth: number): void {
  writer.seen.inErrors ??= new ErrorContents();
  const { inErrors } = writer.seen;
  const holder = inErrors.current;
  holder?.held.push(object);
  if (number >= 0) {
    writeAlias(writer, number);
    return;
  }
  inErrors.enter(object);
  writeNewObject(writer, object, depth);
  inErrors.current = holder;
}

/** For an object that is named outside any error: sends the streams in it that were only described. */
function bringOutOfErrors(writer: Writer, inErrors: ErrorContents, object: object, depth: number): void {
  for (const [reached, { refusal, streamAt }] of inErrors.take(object)) {
    if (streamAt !== undefined) sendDescribedStream(writer, reached as StreamSource, streamAt);
    if (refusal === undefined) continue;
    // The message fails either way. Writing the object afresh throws with the path to the bad value.
    writer.seen.clear();
    writeObject(writer, object, depth);
    throw refusal;
  }
}

function writeNewObject(writer: Writer, object: object, depth: number): void {
  if (isTransferInUse) takeMark(writer, object);
  if (markedByReference.has(object)) writeNumberedReference(writer, object);
  else if (depth >= settings.maxDepth && !(writer.flags & EXEMPT)) throw tooDeep();
  else if (hasRegisteredClasses && writeIfRegistered(writer, object, depth + 1)) return;
  else if (Array.isArray(object)) writeArray(writer, object, depth + 1);
  else if (isAsyncIterable(object)) writeAsyncIterable(writer, object, depth + 1);
  else if (Object.getPrototypeOf(object) !== Object.prototype) writeInstance(writer, object, depth + 1);
  else if (Symbol.iterator in object && isSyncIterator(object)) writeStream(writer, object);
  else writeFields(writer, object, depth + 1);
}

function writeByCodec(writer: Writer, codec: ClassCodec, instance: object, depth: number): void {
  if (codec.isLive && writer.isLenient) refuseValue(writer, instance, uncopyable(instance));
  else
    writeEncoded(writer, codec, codec.encode(instance as never, writer), (value) =>
      writeValue(writer, value, depth),
    );
}

function writeIfRegistered(writer: Writer, object: object, depth: number): boolean {
  const codec = registeredCodecOf(object);
  if (codec !== undefined) writeByCodec(writer, codec, object, depth);
  return codec !== undefined;
}

function writeAsyncIterable(writer: Writer, source: AsyncIterable<unknown>, depth: number): void {
  const duplex = writer.isLenient ? undefined : builtInCodecOf(source);
  if (duplex === undefined) writeStream(writer, source);
  else writeByCodec(writer, duplex, source, depth);
}

// With for-in, V8 reads each value by its place in the object, however many shapes come through here.
function writeFields(writer: Writer, object: object, depth: number): void {
  const start = writer.claim(5);
  let shape: Shape = EMPTY_SHAPE;
  let isOpen = false;
  let current = '';
  let mark = writer.at;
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
      if (writer.at - mark > PREVIEW_BYTES) mark = preview(writer, mark);
    }
  } catch (thrown) {
    throw BadValue.within(thrown, pathStep(current));
  }
  if (isOpen) writer.u8(tag.END);
  writer.view.setUint8(start, isOpen ? tag.OPEN_OBJECT : tag.OBJECT);
  writer.view.setUint32(start + 1, writer.shapeIndex(shape), true);
  shape.countObject();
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
  // Compiled code does not record what the objects inside an error hold.
  if (length >= ROWS_LENGTH && depth < settings.maxDepth && !writer.isLenient)
    index = writeRows(writer, array, index, length, depth);
  index = writeElements(writer, array, index, length, depth);
  if (index < length) writeSparse(writer, array, index, length, depth);
}

/** Returns `end`, or the index of the first hole. */
function writeElements(writer: Writer, array: unknown[], from: number, end: number, depth: number): number {
  let index = from;
  let mark = writer.at;
  try {
    for (; index < end; index++) {
      const value = array[index];
      if (value === undefined && !(index in array)) break;
      writeValue(writer, value, depth);
      if (writer.at - mark > PREVIEW_BYTES) mark = preview(writer, mark);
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
  const rowWriter = shape && rowWriterFor(shape, length, writeValue);
  return rowWriter ? rowWriter(writer, array, from + 1, length, depth) : from + 1;
}

/** The elements after the first hole. Where holes abound it goes by keys, which takes no time for them. */
function writeSparse(writer: Writer, array: unknown[], hole: number, length: number, depth: number): void {
  writer.u8(tag.SPARSE);
  let from = hole;
  for (let patience = HOLES_AN_ELEMENT ** 2; patience > 0 && from + 1 < length; patience--) {
    if (!(++from in array)) continue;
    patience += HOLES_AN_ELEMENT;
    writeSparseElement(writer, array, from, depth);
  }
  for (const key of from + 1 < length ? Object.keys(array) : []) {
    const index = Number(key);
    if (!(index > from && index < length) || String(index >>> 0) !== key) continue;
    writeSparseElement(writer, array, index, depth);
  }
  writer.u8(tag.END);
}

function writeSparseElement(writer: Writer, array: unknown[], index: number, depth: number): void {
  writeNumber(writer, index);
  const value = array[index];
  try {
    writeValue(writer, value, depth);
  } catch (thrown) {
    throw BadValue.within(thrown, pathStep(index));
  }
}

// The size bounds the loop, in case a getter adds entries while they are written. Here and for a set, a for-of
// loop or a helper would take so much stack that `maxDepth` levels would not fit on a main thread.
function writeMap(writer: Writer, map: Map<unknown, unknown>, depth: number): void {
  const size: number = Reflect.get(Map.prototype, 'size', map);
  const entries = Map.prototype.entries.call(map);
  writer.u8(tag.MAP);
  let index = 0;
  let part = 'keys';
  let mark = writer.at;
  try {
    for (; index < size; index++) {
      const entry = entries.next().value;
      if (entry === undefined) break;
      part = 'keys';
      writeValue(writer, entry[0], depth);
      part = 'values';
      writeValue(writer, entry[1], depth);
      if (writer.at - mark > PREVIEW_BYTES) mark = preview(writer, mark);
    }
  } catch (thrown) {
    throw BadValue.within(thrown, `.${part}()[${index}]`);
  }
  writer.u8(tag.END);
}

function writeSet(writer: Writer, set: Set<unknown>, depth: number): void {
  const size: number = Reflect.get(Set.prototype, 'size', set);
  const values = Set.prototype.values.call(set);
  writer.u8(tag.SET);
  let index = 0;
  let mark = writer.at;
  try {
    for (; index < size; index++) {
      const next = values.next();
      if (next.done) break;
      writeValue(writer, next.value, depth);
      if (writer.at - mark > PREVIEW_BYTES) mark = preview(writer, mark);
    }
  } catch (thrown) {
    throw BadValue.within(thrown, `.values()[${index}]`);
  }
  writer.u8(tag.END);
}

function writeProxied(writer: Writer, proxy: object, depth: number): void {
  let copy: Map<unknown, unknown> | Set<unknown>;
  try {
    copy = proxy instanceof Map ? new Map(proxy) : new Set(proxy as Set<unknown>);
  } catch (thrown) {
    if (!(thrown instanceof TypeError)) throw thrown;
    refuseValue(
      writer,
      proxy,
      new BadValue('is a Proxy of a Map or a Set, whose traps do not let it be iterated.'),
    );
    return;
  }
  if (copy instanceof Map) writeMap(writer, copy, depth);
  else writeSet(writer, copy, depth);
}

function writeInstance(writer: Writer, object: object, depth: number): void {
  if (ArrayBuffer.isView(object)) {
    writeAnyView(writer, object);
    return;
  }
  const kind = kindOf(object);
  switch (kind) {
    case Kind.Fields:
      writeFields(writer, object, depth);
      break;
    case Kind.Instance:
      writeFields(writer, beginInstance(writer, object), depth);
      break;
    case Kind.Error:
      writeError(writer, object, (field) => writeValue(writer, field, depth));
      break;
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
    case Kind.Encoded:
      writeByCodec(writer, builtInCodecOf(object) as ClassCodec, object, depth);
      break;
    case Kind.ProxiedCollection:
      writeProxied(writer, object, depth);
      break;
    case Kind.Iterator:
      writeStream(writer, object as Iterator<unknown>);
      break;
    case Kind.Hosted:
      if (!writer.mayHost && clonesToPlainObject(object)) writeFields(writer, object, depth);
      else writeLeaf(writer, object, kind);
      break;
    default:
      writeLeaf(writer, object, kind);
  }
}
