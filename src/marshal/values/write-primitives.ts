// Writes numbers, strings and BigInts without a schema.

import type { Writer } from '../message/writer.js';
import { writeLongBigInt } from './big-integers.js';
import * as tag from './tags.js';

export function writeTagged(writer: Writer, kind: number, word: number): void {
  const at = writer.claim(5);
  writer.view.setUint8(at, kind);
  writer.view.setUint32(at + 1, word, true);
}

export function writeDouble(writer: Writer, kind: number, value: number): void {
  const at = writer.claim(9);
  writer.view.setUint8(at, kind);
  writer.view.setFloat64(at + 1, value, true);
}

function isInt32(value: number): boolean {
  return (value | 0) === value && (value !== 0 || 1 / value > 0);
}

export function writeNumber(writer: Writer, value: number): void {
  if (isInt32(value)) writeTagged(writer, tag.INT32, value);
  else writeDouble(writer, tag.DOUBLE, value);
}

export function writeString(writer: Writer, text: string): void {
  if (text.length > tag.LONGEST_SHORT_STRING) {
    writeTagged(writer, tag.STRING, writer.addString(text));
    return;
  }
  const at = writer.claim(2);
  writer.view.setUint16(at, tag.SHORT_STRING | (text.length << 8), true);
  writer.gather(text);
}

export function writeBigInt(writer: Writer, value: bigint): void {
  if (BigInt.asIntN(64, value) === value) {
    writer.u8(tag.BIGINT64);
    const at = writer.claim(8);
    writer.view.setBigInt64(at, value, true);
  } else {
    writer.u8(tag.BIGINT);
    writeLongBigInt(writer, value);
  }
}

const DOUBLES_TOGETHER = 1024;

/** Claiming room for many at once halves the time. Returns the index of the first that is no number. */
function writeDoubles(writer: Writer, array: unknown[], from: number, length: number): number {
  let index = from;
  while (index < length) {
    const room = Math.max((writer.capacity - writer.at) >> 3, 1);
    const end = Math.min(length, index + Math.min(room, DOUBLES_TOGETHER));
    let at = writer.claim((end - index) * 8);
    const { view } = writer;
    for (; index < end; index++, at += 8) {
      const value = array[index];
      if (typeof value !== 'number') break;
      view.setFloat64(at, value, true);
    }
    writer.at = at;
    if (index < end) break;
  }
  return index;
}

/** A run of 32-bit integers and then a run of doubles, each after its count. Returns their total. */
export function writeLeadingNumbers(writer: Writer, array: unknown[], length: number): number {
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
  index = writeDoubles(writer, array, index, length);
  writer.view.setUint32(intCount, ints, true);
  writer.view.setUint32(doubleCount, index - ints, true);
  return index;
}
