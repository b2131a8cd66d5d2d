// Writes, without a schema, the objects whose contents need no walk: references, streams, bytes and the like.

import { describe } from '../../errors/describe.js';
import { ALIASED } from '../../transport/pib/layout.js';
import { hasLostItsState, isOfClassWithHiddenState } from '../classes/hidden-state.js';
import { BadValue, isMovedOnly, uncopyable } from '../message/bad-value.js';
import { isMoved } from '../message/transfers.js';
import type { Writer } from '../message/writer.js';
import { Streamed, type StreamSource } from '../references/streamed.js';
import { mayTrackLength, writeArrayBuffer, writeView } from './bytes.js';
import { isPlain, Kind, Referenced } from './kinds.js';
import * as tag from './tags.js';
import { writeDouble, writeString, writeTagged } from './write-primitives.js';

type LeafKind =
  Kind.Reference | Kind.Date | Kind.RegExp | Kind.ArrayBuffer | Kind.SharedArrayBuffer | Kind.Hosted;

export function writeReference(writer: Writer, object: object): void {
  writeTagged(writer, tag.REFERENCE, writer.referenceIndex(object));
}

export function refuseValue(writer: Writer, value: unknown, reason: unknown): void {
  if (!writer.isLenient || !BadValue.is(reason)) throw reason;
  const contents = writer.seen.inErrors?.current;
  if (contents !== undefined) contents.refusal ??= reason;
  // An object has been given a number by now, and the reader has to count it too.
  if (typeof value === 'object') writer.u8(tag.STAND_IN);
  writeString(writer, typeof value === 'symbol' ? value.toString() : `[${describe(value)}]`);
}

export function writeAlias(writer: Writer, number: number): void {
  writer.flags |= ALIASED;
  writeTagged(writer, tag.ALIAS, number);
}

export function writeNumberedReference(writer: Writer, object: object): void {
  writer.u8(tag.STAND_IN);
  writeReference(writer, object);
}

export function writeStream(writer: Writer, source: StreamSource): void {
  if (!writer.isLenient) {
    writeNumberedReference(writer, new Streamed(source));
    return;
  }
  // An error may point to a socket or a response that its thrower still uses.
  writeTagged(writer, tag.DESCRIBED_STREAM, 0);
  const contents = writer.seen.inErrors?.current;
  if (contents !== undefined) contents.streamAt = writer.at - 4;
  writer.string(`[${describe(source)}]`);
}

/** Sends a stream after all, in the place where an error described it. */
export function sendDescribedStream(writer: Writer, source: StreamSource, at: number): void {
  const index = writer.referenceIndex(new Streamed(source));
  writer.view.setUint32(at, index, true);
}

/** Throws a BadValue if the object's class cannot be cloned. */
export function cloneHosted(object: object): object {
  if (isOfClassWithHiddenState(object)) throw uncopyable(object);
  let clone: object;
  try {
    // A copy now, so that what cannot be cloned fails here, where its path is known.
    clone = structuredClone(object);
  } catch {
    throw uncopyable(object);
  }
  if (hasLostItsState(object, clone)) throw uncopyable(object);
  return clone;
}

/** True for an addon's instance or a counterfeit, which looks like one of Node's own and is only its fields. */
export function clonesToPlainObject(object: object): boolean {
  try {
    return isPlain(cloneHosted(object));
  } catch {
    return false;
  }
}

function writeHosted(writer: Writer, object: object): void {
  if (isMovedOnly(object)) writer.checkMayHost(object);
  const hosted = isMoved(writer, object) ? object : cloneHosted(object);
  writeTagged(writer, tag.HOSTED, writer.hostedIndex(hosted));
}

/** Each of these either refuses before it has written anything, or not at all. */
function writeRefusable<T>(writer: Writer, object: T, write: (writer: Writer, object: T) => void): void {
  try {
    write(writer, object);
  } catch (thrown) {
    refuseValue(writer, object, thrown);
  }
}

export function writeAnyView(writer: Writer, view: ArrayBufferView): void {
  writeRefusable(writer, view, mayTrackLength(view) ? writeHosted : writeView);
}

export function writeLeaf(writer: Writer, object: object, kind: LeafKind): void {
  switch (kind) {
    case Kind.Reference:
      writeNumberedReference(writer, object instanceof Referenced ? object.object : object);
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
    case Kind.ArrayBuffer:
      writeRefusable(writer, object as ArrayBuffer, isMoved(writer, object) ? writeHosted : writeArrayBuffer);
      break;
    case Kind.SharedArrayBuffer:
      writeRefusable(writer, object, () => writeTagged(writer, tag.HOSTED, writer.hostedIndex(object)));
      break;
    case Kind.Hosted:
      writeRefusable(writer, object, writeHosted);
  }
}
