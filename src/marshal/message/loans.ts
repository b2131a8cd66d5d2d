// Buffers that are lent for one call. The callee works in a copy, whose bytes go back with the reply.

import { BadMessage, InvalidArgument } from '../../errors/exceptions.js';
import { nodeGlobal } from '../../errors/node-realm.js';
import * as layout from '../../transport/pib/layout.js';
import type { AttachedSegment } from '../../transport/pib/outgoing.js';
import { runtime } from '../../transport/runtime.js';
import { viewOn } from '../values/bytes.js';
import type { Loan, Reader } from './reader.js';
import type { Writer } from './writer.js';

const DIRECTION = layout.IN | layout.OUT;

/** For the callee: a view of this type on a segment's bytes, until `endLoans`. */
export function borrow(reader: Reader, segment: number, direction: number, type: number): ArrayBufferView {
  if ((reader.segmentField(segment, layout.SEGMENT_FLAGS) & DIRECTION) !== direction) {
    throw new BadMessage(`The flags of segment ${segment} disagree with its parameter.`);
  }
  const buffer = reader.keepSegment(segment);
  const view = viewOn(type, buffer, 0, buffer.byteLength);
  reader.loans ??= [];
  reader.loans.push({ view, buffer, length: buffer.byteLength, goesBack: (direction & layout.OUT) !== 0 });
  return view;
}

/** After the result's own attachments. */
export function attachLoans(writer: Writer, loans: readonly Loan[], method: string): void {
  for (const { buffer, length, goesBack } of loans) {
    if (!goesBack) continue;
    if (buffer.byteLength !== length)
      throw new InvalidArgument(`${method}(): the method transferred a buffer that it was to fill.`);
    writer.attach(new Uint8Array(buffer), length, DIRECTION);
  }
}

let detached: PropertyDescriptor | undefined;
const ZERO = { value: 0, configurable: true };

function makeDetached(): PropertyDescriptor {
  const value = new ArrayBuffer(0);
  nodeGlobal.structuredClone(value, { transfer: [value] });
  return { value, configurable: true };
}

/**
 * Makes the callee's views report that they are empty, so that code which keeps one by mistake shows. Their
 * memory is left to the collector and is never really detached: zlib aborts the process if its input shrinks
 * between two steps. While I/O is under way the views stay whole, since it may be about to write them out.
 */
export function endLoans(loans: readonly Loan[]): void {
  if (runtime.hasIoUnderWay()) return;
  detached ??= makeDetached();
  for (const { view } of loans) {
    Reflect.defineProperty(view, 'length', ZERO);
    Reflect.defineProperty(view, 'byteLength', ZERO);
    Reflect.defineProperty(view, 'buffer', detached);
  }
}

/** For the caller: the segments of its message that the reply is to fill. */
export function outSegmentsOf(writer: Writer): readonly AttachedSegment[] | undefined {
  const outs = writer.attached.filter(({ flags }) => flags & layout.OUT);
  return outs.length > 0 ? outs : undefined;
}

/** For the caller: copies the reply's Out segments to its buffers, all of them or none. */
export function fillOutSegments(reader: Reader, outs: readonly AttachedSegment[], method: string): void {
  const segments: number[] = [];
  for (let i = layout.FIRST_ATTACHED_SEGMENT; i < reader.field(layout.NUM_SEGMENTS); i++) {
    if (reader.segmentField(i, layout.SEGMENT_FLAGS) & layout.OUT) segments.push(i);
  }
  if (
    segments.length !== outs.length ||
    outs.some(({ len }, i) => len !== reader.segmentLength(segments[i]))
  ) {
    throw new BadMessage("The reply's Out segments disagree with the call's.");
  }
  if (outs.some(({ source, len }) => (source as Uint8Array).length < len)) {
    throw new InvalidArgument(`${method}(): a buffer that it was to fill has been detached or shrunk.`);
  }
  for (const [i, { source, len }] of outs.entries()) {
    const bytes = source as Uint8Array;
    reader.copySegment(segments[i], bytes.length === len ? bytes : bytes.subarray(0, len));
  }
}
