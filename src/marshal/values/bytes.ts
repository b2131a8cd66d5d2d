// Buffers and views. A small one lies in segment 0; a large one is a Copy segment of its own.

import { isAnyArrayBuffer, isSharedArrayBuffer } from 'node:util/types';
import { BadMessage } from '../../errors/exceptions.js';
import { COPY, IN } from '../../transport/pib/layout.js';
import { allocate } from '../../transport/pib/memory.js';
import { BadValue } from '../message/bad-value.js';
import type { Reader } from '../message/reader.js';
import { isDetached, isMoved } from '../message/transfers.js';
import type { Writer } from '../message/writer.js';
import * as tag from './tags.js';

/** From this size, bytes travel in a block of their own, which saves two copies. */
export const ATTACHED_BYTES = 32 << 10;
/** A length with this bit is instead a segment's index. */
const ATTACHED = 0x8000_0000;

const VIEW_NAMES = [
  'Uint8Array',
  'Buffer',
  'Int8Array',
  'Uint8ClampedArray',
  'Int16Array',
  'Uint16Array',
  'Int32Array',
  'Uint32Array',
  'Float32Array',
  'Float64Array',
  'BigInt64Array',
  'BigUint64Array',
  'DataView',
  'Float16Array',
];
const VIEW_TYPES = new Map(VIEW_NAMES.map((name, type) => [name, type]));
const BUFFER = VIEW_NAMES.indexOf('Buffer');
const ARRAY_BUFFER = 255;

type ViewClass = (new (
  buffer: ArrayBufferLike,
  offset?: number,
  length?: number,
) => ArrayBufferView) & {
  BYTES_PER_ELEMENT?: number;
};
const VIEW_CLASSES: (ViewClass | undefined)[] = VIEW_NAMES.map((name) => Reflect.get(globalThis, name));

const tagGetter = Object.getOwnPropertyDescriptor(
  Object.getPrototypeOf(Uint8Array.prototype),
  Symbol.toStringTag,
)?.get as (this: unknown) => string | undefined;

/** The built-in class of a typed array, from any realm. Undefined for any other value. */
export function typedArrayName(value: unknown): string | undefined {
  return tagGetter.call(value);
}

const { at: elementAt } = Uint8Array.prototype;

function unreadable(source: ArrayBufferView | ArrayBuffer, thrown: unknown): BadValue {
  if (thrown instanceof RangeError) return new BadValue('has too many bytes to copy. Send it in parts.');
  if (ArrayBuffer.isView(source) && !isDetached(source.buffer))
    return new BadValue('lies past the end of its buffer, which has shrunk. Make a new view of the buffer.');
  return new BadValue('has a detached buffer: it was transferred, or lent to a call that has ended.');
}

/** The bytes of a buffer or a view, without a copy. */
export function bytesOf(source: ArrayBufferView | ArrayBuffer): Uint8Array {
  try {
    if (!ArrayBuffer.isView(source)) return new Uint8Array(source);
    const name = typedArrayName(source);
    if (source.byteLength !== 0 && name === 'Uint8Array') return source as Uint8Array;
    // Past the end of its buffer, a typed array looks empty, but its methods throw. A DataView's getters do.
    if (source.byteLength === 0 && name !== undefined) elementAt.call(source, 0);
    return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  } catch (thrown) {
    throw unreadable(source, thrown);
  }
}

/** Writes a length or a segment's index, and then the bytes if they are few. */
function writeBytes(writer: Writer, bytes: Uint8Array): void {
  const length = bytes.length;
  if (length >= ATTACHED_BYTES) {
    writer.u32(ATTACHED + writer.attach(bytes, length, IN | COPY));
    return;
  }
  writer.u32(length);
  const at = writer.claim(length);
  writer.bytes.set(bytes, at);
}

/** Bytes of the message's body, in a buffer of their own. */
export function copyOut(reader: Reader, at: number, length: number): ArrayBuffer {
  const copy = allocate(length);
  copy.set(new Uint8Array(reader.bytes.buffer, at, length));
  return copy.buffer;
}

function readBuffer(reader: Reader): ArrayBuffer {
  const word = reader.u32();
  return word >= ATTACHED ? reader.keepSegment(word - ATTACHED) : copyOut(reader, reader.claim(word), word);
}

export function viewTypeFor(name: string): number {
  return VIEW_TYPES.get(name) as number;
}

export function elementSizeOf(type: number): number {
  return VIEW_CLASSES[type]?.BYTES_PER_ELEMENT ?? 1;
}

export function viewTypeOf(view: ArrayBufferView): number {
  return Buffer.isBuffer(view) ? BUFFER : viewTypeFor(typedArrayName(view) ?? 'DataView');
}

export function viewOn(
  type: number,
  buffer: ArrayBufferLike,
  offset: number,
  byteLength: number,
): ArrayBufferView {
  const View = VIEW_CLASSES[type];
  const elementSize = elementSizeOf(type);
  if (
    !View ||
    offset % elementSize !== 0 ||
    byteLength % elementSize !== 0 ||
    offset + byteLength > buffer.byteLength
  ) {
    throw new BadMessage('A view has an unknown type, or does not fit its bytes.');
  }
  return type === BUFFER
    ? Buffer.from(buffer, offset, byteLength)
    : new View(buffer, offset, byteLength / elementSize);
}

/** Whether the view's buffer itself reaches the receiver: it is shared, or this message moves it. */
export function isOnHostedMemory(writer: Writer, view: ArrayBufferView): boolean {
  const { buffer } = view;
  return isShared(buffer) || isMoved(writer, buffer);
}

/** Node's own test is a native call, so it is kept for buffers of other realms. */
function isShared(buffer: object): buffer is SharedArrayBuffer {
  return (
    !(buffer instanceof ArrayBuffer) && (buffer instanceof SharedArrayBuffer || isSharedArrayBuffer(buffer))
  );
}

/** Only V8 knows whether a view on growable shared memory grows with it. */
export function mayTrackLength(view: ArrayBufferView): boolean {
  return (view.buffer as SharedArrayBuffer).growable === true && !Buffer.isBuffer(view);
}

/** Writes where a view lies in a buffer that is shared or moved. */
export function writeSharedRange(writer: Writer, view: ArrayBufferView): void {
  writer.u32(writer.hostedIndex(view.buffer));
  const at = writer.claim(16);
  writer.view.setFloat64(at, view.byteOffset, true);
  writer.view.setFloat64(at + 8, view.byteLength, true);
}

export function readSharedRange(reader: Reader, type: number): ArrayBufferView {
  const buffer = reader.hostedValue(reader.u32());
  const at = reader.claim(16);
  const offset = reader.view.getFloat64(at, true);
  const length = reader.view.getFloat64(at + 8, true);
  if (!isAnyArrayBuffer(buffer) || !(offset >= 0 && length >= 0)) {
    throw new BadMessage('A shared view does not lie in a buffer.');
  }
  return viewOn(type, buffer, offset, length);
}

export function writeView(writer: Writer, view: ArrayBufferView): void {
  const bytes = isOnHostedMemory(writer, view) ? undefined : bytesOf(view);
  if (bytes === undefined) writer.checkMayHost(view.buffer);
  writer.u8(bytes ? tag.BYTES : tag.SHARED_VIEW);
  writer.u8(viewTypeOf(view));
  if (bytes) writeBytes(writer, bytes);
  else writeSharedRange(writer, view);
}

export function writeArrayBuffer(writer: Writer, buffer: ArrayBuffer): void {
  const bytes = bytesOf(buffer);
  if (buffer.resizable) {
    writer.u8(tag.RESIZABLE_BUFFER);
    const at = writer.claim(8);
    writer.view.setFloat64(at, buffer.maxByteLength, true);
  } else {
    writer.u8(tag.BYTES);
    writer.u8(ARRAY_BUFFER);
  }
  writeBytes(writer, bytes);
}

export function readBytes(reader: Reader): ArrayBuffer | ArrayBufferView {
  const type = reader.u8();
  const buffer = readBuffer(reader);
  return type === ARRAY_BUFFER ? buffer : viewOn(type, buffer, 0, buffer.byteLength);
}

export function readResizableBuffer(reader: Reader): ArrayBuffer {
  const maxByteLength = reader.view.getFloat64(reader.claim(8), true);
  const bytes = new Uint8Array(readBuffer(reader));
  try {
    const buffer = new ArrayBuffer(bytes.length, { maxByteLength });
    new Uint8Array(buffer).set(bytes);
    return buffer;
  } catch (cause) {
    throw new BadMessage('A resizable buffer cannot have its stated size.', { cause });
  }
}
