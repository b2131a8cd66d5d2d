// Defines a field, which writes and reads one type at a fixed place in a message.
// Data of varying size lies further on in segment 0, and the field holds its offset.

import { describe } from '../../errors/describe.js';
import { BadMessage } from '../../errors/exceptions.js';
import { BadValue } from '../message/bad-value.js';
import type { Reader } from '../message/reader.js';
import type { Writer } from '../message/writer.js';

/** `at` is an offset in the message's bytes, with `size` bytes claimed there. */
export interface Field {
  readonly size: number;
  readonly align: number;
  write(writer: Writer, at: number, value: unknown, depth: number): void;
  read(reader: Reader, at: number): unknown;
}

export function alignTo(offset: number, align: number): number {
  return offset + (-offset & (align - 1));
}

/** Claims room further on, and writes its offset at `at`. */
export function reserve(writer: Writer, at: number, size: number, align: number): number {
  writer.at = alignTo(writer.at, align);
  const offset = writer.claim(size);
  writer.view.setUint32(at, offset, true);
  return offset;
}

/** Moves to the offset stored at `at`. Offsets only go forward, so no bytes are read twice. */
export function follow(reader: Reader, at: number, size: number): number {
  const target = reader.start + reader.view.getUint32(at, true);
  if (target < reader.at) throw new BadMessage('An offset points back into data that has been read.');
  reader.at = target;
  return reader.claim(size);
}

/** `expected` completes "must be". */
export function wrongType(expected: string, value: unknown): BadValue {
  return new BadValue(`must be ${expected}, not ${describe(value)}.`);
}

export function checkLength(fixed: number | undefined, length: number): void {
  if (fixed !== undefined && length !== fixed)
    throw new BadValue(`must have length ${fixed}, not ${length}.`);
}

export function checkReadLength(fixed: number | undefined, length: number): void {
  if (fixed !== undefined && length !== fixed)
    throw new BadMessage(`A value has length ${length}, but its type has ${fixed}.`);
}
