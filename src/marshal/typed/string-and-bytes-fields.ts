// Implements the fields for strings and bytes, each stored as a 32-bit offset, segment and length.

import { BadMessage, shortMessage } from '../../errors/exceptions.js';
import type { NodeWith } from '../../schema/nodes.js';
import { COPY, IN, OUT, TEXT_SEGMENT } from '../../transport/pib/layout.js';
import { borrow } from '../message/loans.js';
import type { Reader } from '../message/reader.js';
import { ATTACHED_LENGTH, isWide } from '../message/text.js';
import { isTransferInUse, takeMark } from '../message/transfers.js';
import type { Writer } from '../message/writer.js';
import {
  ATTACHED_BYTES,
  bytesOf,
  copyOut,
  elementSizeOf,
  isOnHostedMemory,
  readSharedRange,
  typedArrayName,
  viewOn,
  viewTypeFor,
  viewTypeOf,
  writeSharedRange,
} from '../values/bytes.js';
import { checkLength, checkReadLength, type Field, follow, reserve, wrongType } from './field.js';

export const SEGMENT = 4;
export const LENGTH = 8;
/** For bytes: 1 if they are a Buffer. */
const IS_BUFFER = 12;
/** As a segment: the offset leads to a range of shared memory. */
const IN_SHARED_MEMORY = 0xffff_ffff;

function writeLocation(writer: Writer, at: number, segment: number, offset: number): void {
  writer.view.setUint32(at, offset, true);
  writer.view.setUint32(at + SEGMENT, segment, true);
}

function writeText(writer: Writer, at: number, text: string): void {
  const length = text.length;
  writer.view.setUint32(at + LENGTH, length, true);
  if (length >= ATTACHED_LENGTH)
    writeLocation(writer, at, writer.attach(text, isWide(text) ? length * 2 : length, IN), 0);
  else writeLocation(writer, at, TEXT_SEGMENT, length === 0 ? 0 : writer.gather(text));
}

export function readText(reader: Reader, at: number): string {
  const offset = reader.view.getUint32(at, true);
  const segment = reader.view.getUint32(at + SEGMENT, true);
  const length = reader.view.getUint32(at + LENGTH, true);
  if (segment === TEXT_SEGMENT) return length === 0 ? '' : reader.textAt(offset, length);
  const wide = reader.segmentLength(segment) === length * 2;
  checkFillsSegment(reader, segment, offset, wide ? length * 2 : length);
  return reader.segmentAsString(segment, wide);
}

function checkFillsSegment(reader: Reader, segment: number, offset: number, size: number): void {
  const len = reader.segmentLength(segment);
  if (offset + size > len) throw shortMessage(segment, len, offset + size);
  if (size !== len) throw new BadMessage(`A value does not fill segment ${segment}, which is its own.`);
}

export function stringField({ length }: NodeWith<'string'>): Field {
  return {
    size: 12,
    align: 4,
    write(writer, at, value) {
      if (typeof value !== 'string') throw wrongType('a string', value);
      checkLength(length, value.length);
      writeText(writer, at, value);
    },
    read(reader, at) {
      const text = readText(reader, at);
      checkReadLength(length, text.length);
      return text;
    },
  };
}

function writeShared(writer: Writer, at: number, view: ArrayBufferView): void {
  writeLocation(writer, at, IN_SHARED_MEMORY, writer.at);
  writeSharedRange(writer, view);
}

function writeOwned(writer: Writer, at: number, bytes: Uint8Array): void {
  if (bytes.length >= ATTACHED_BYTES) {
    writeLocation(writer, at, writer.attach(bytes, bytes.length, IN | COPY), 0);
  } else {
    writeLocation(writer, at, 0, 0);
    const offset = reserve(writer, at, bytes.length, 1);
    writer.bytes.set(bytes, offset);
  }
}

const LENDING_FLAGS = { borrowed: IN, out: OUT, inout: IN | OUT };

export function bytesField({ view: name, length, mode }: NodeWith<'bytes'>): Field {
  const plainType = viewTypeFor(name);
  const bufferType = name === 'Uint8Array' ? viewTypeFor('Buffer') : plainType;
  const elementSize = elementSizeOf(plainType);
  const flags = mode && LENDING_FLAGS[mode];

  function readView(reader: Reader, at: number): ArrayBufferView {
    const type = reader.field(at + IS_BUFFER) === 1 ? bufferType : plainType;
    const segment = reader.field(at + SEGMENT);
    const size = reader.field(at + LENGTH);
    if (flags === undefined && segment === IN_SHARED_MEMORY) {
      follow(reader, at, 0);
      return readSharedRange(reader, type);
    }
    if (flags === undefined && segment === 0)
      return viewOn(type, copyOut(reader, follow(reader, at, size), size), 0, size);
    checkFillsSegment(reader, segment, reader.field(at), size);
    return flags === undefined
      ? viewOn(type, reader.keepSegment(segment), 0, size)
      : borrow(reader, segment, flags, type);
  }

  return {
    size: 16,
    align: 4,
    write(writer, at, value) {
      if (typedArrayName(value) !== name) throw wrongType(`${name[0] === 'I' ? 'an' : 'a'} ${name}`, value);
      const view = value as ArrayBufferView;
      if (isTransferInUse && writer.checked === undefined) takeMark(writer, view);
      // Shared memory is not copied, and may have more bytes than a Uint8Array can.
      const bytes = flags === undefined && isOnHostedMemory(writer, view) ? undefined : bytesOf(view);
      const size = bytes === undefined ? view.byteLength : bytes.length;
      checkLength(length, size / elementSize);
      writer.view.setUint32(at + LENGTH, size, true);
      writer.view.setUint32(at + IS_BUFFER, viewTypeOf(view) === plainType ? 0 : 1, true);
      if (bytes === undefined) writeShared(writer, at, view);
      else if (flags === undefined) writeOwned(writer, at, bytes);
      else writeLocation(writer, at, writer.attach(bytes, bytes.length, flags), 0);
    },
    read(reader, at) {
      const view = readView(reader, at);
      checkReadLength(length, view.byteLength / elementSize);
      return view;
    },
  };
}
