// Buffers that are lent for one call. The callee works in the very block that the caller's bytes were
// copied to, and that block goes back with the reply, so each direction costs one copy.
import { BadMessage, InvalidArgument } from '../errors/exceptions.js';
import { addon } from '../wire/binding.js';
import { confine } from '../wire/block-buffers.js';
import * as layout from '../wire/layout.js';
import type { AttachedSegment } from '../wire/outgoing.js';
import { port } from '../wire/port.js';
import type { Loan, Reader } from './reader.js';
import type { Writer } from './writer.js';

const DIRECTION = layout.IN | layout.OUT;

/** For the callee: a segment's bytes, until `endLoans`. */
export function borrow(reader: Reader, segment: number, direction: number): ArrayBuffer {
  if ((reader.segmentField(segment, layout.SEGMENT_FLAGS) & DIRECTION) !== direction) {
    throw new BadMessage(`The flags of segment ${segment} disagree with its parameter.`);
  }
  const buffer = confine(port.lendBlock(reader.segmentRegion(segment))) ?? reader.keepSegment(segment, false);
  reader.loans ??= [];
  reader.loans.push({ buffer, length: buffer.byteLength, goesBack: (direction & layout.OUT) !== 0 });
  return buffer;
}

/** After the result, whose own bytes may be views of these, and so have to be copied first. */
export function attachLoans(writer: Writer, loans: readonly Loan[], method: string): void {
  for (const { buffer, length, goesBack } of loans) {
    if (!goesBack) continue;
    if (buffer.byteLength !== length)
      throw new InvalidArgument(`${method}(): the method transferred a buffer that it was to fill.`);
    writer.attach(buffer, length, DIRECTION);
  }
}

/** Empties every view of the buffers, and frees their blocks. */
export function endLoans(loans: readonly Loan[]): void {
  for (const { buffer } of loans) addon.endLoan(buffer);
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
