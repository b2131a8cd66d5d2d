// The message last taken from the inbox. The addon has checked its PIB; what lies inside the segments
// is checked as it is read. It is valid until the next is taken.
import { BadMessage, InternalFailure, shortMessage } from '../../errors/exceptions.js';
import { port } from '../addon/port.js';
import * as layout from './layout.js';
import { allocate, FIRST_CAPACITY, KEPT_CAPACITY } from './memory.js';

export class Incoming {
  bytes!: Buffer;
  view!: DataView;
  /** The bounds of segment 0, and the next byte to read in it. */
  start = 0;
  end = 0;
  at = 0;
  protected capacity = 0;

  constructor() {
    this.resize(FIRST_CAPACITY);
  }

  /** Frees a buffer that has grown large. */
  protected shrink(): void {
    this.resize(FIRST_CAPACITY);
  }

  /** Has later messages land elsewhere. Call the result once `bytes` is this message's again. */
  protected setAside(): () => void {
    this.resize(FIRST_CAPACITY);
    port.setBlocksAside();
    return () => {
      port.pinLanding(this.bytes);
      port.bringBlocksBack();
    };
  }

  /** A 32-bit field of the envelope or the PIB. */
  field(offset: number): number {
    return this.view.getUint32(offset, true);
  }

  /** Makes the whole body readable, and moves to the start of segment 0. */
  protected openBody(size: number): void {
    if (size > this.capacity) {
      this.resize(size > KEPT_CAPACITY / 2 ? size : size * 2);
      port.copyBlock(0, this.bytes.subarray(0, size));
    }
    this.start = this.at = this.field(layout.HEAD_SIZE + layout.SEGMENT_PTR);
    this.end = this.start + this.field(layout.HEAD_SIZE + layout.SEGMENT_LEN);
  }

  /** Reads the request code, and checks the zeros after it. */
  request(): number {
    if (this.end - this.start >= layout.REQUEST_SIZE) {
      const code = this.field(this.start);
      this.at = this.start + layout.REQUEST_SIZE;
      if (code <= 0xff && this.field(this.start + 4) === 0) return code;
    } else {
      const code = this.u8();
      while (this.at < this.end && this.bytes[this.at] === 0) this.at++;
      if (this.at === this.end) return code;
    }
    throw new BadMessage('Bytes 1 to 7 of segment 0 must be zero.');
  }

  /** Takes the next `size` bytes of segment 0 and returns their offset. */
  claim(size: number): number {
    const at = this.at;
    if (size > this.end - at) throw shortMessage(0, this.end - this.start, at + size - this.start);
    this.at = at + size;
    return at;
  }

  u8(): number {
    return this.view.getUint8(this.claim(1));
  }

  u32(): number {
    return this.view.getUint32(this.claim(4), true);
  }

  /** An entry of the object list. */
  listedId(index: number): number {
    const length = this.field(layout.OBJLIST_LEN);
    if (index >= length) throw shortMessage(-1, length, index + 1);
    return this.field(this.field(layout.OBJLIST_PTR) + index * layout.ID_SIZE);
  }

  segmentField(index: number, offset: number): number {
    if (index >= this.field(layout.NUM_SEGMENTS)) throw new BadMessage(`There is no segment ${index}.`);
    return this.field(layout.HEAD_SIZE + index * layout.SEGMENT_SIZE + offset);
  }

  segmentLength(index: number): number {
    return this.segmentField(index, layout.SEGMENT_LEN);
  }

  /** Where an inline segment starts in `bytes`. */
  segmentStart(index: number): number {
    if (!(this.segmentField(index, layout.SEGMENT_FLAGS) & layout.INLINE)) {
      throw new BadMessage(`Segment ${index} must be inline.`);
    }
    return this.segmentField(index, layout.SEGMENT_PTR);
  }

  /** The region of a segment that lies in a block. */
  segmentRegion(index: number): number {
    const region = this.segmentField(index, layout.SEGMENT_PTR + layout.POINTER_REGION);
    if (region === 0) throw new BadMessage(`Segment ${index} must not be inline.`);
    return region;
  }

  /**
   * The bytes of a segment in a block, copied to memory that V8 owns. An external buffer would save the
   * copy, but Node frees it with its thread, even if its bytes have been moved to another.
   */
  keepSegment(index: number): ArrayBuffer {
    const copy = allocate(this.segmentLength(index));
    this.copySegment(index, copy);
    return copy.buffer;
  }

  copySegment(index: number, target: Uint8Array): void {
    if (!port.copyBlock(this.segmentRegion(index), target)) throw usedUp(index);
  }

  segmentAsString(index: number, isWide: boolean): string {
    const text = port.blockAsString(this.segmentRegion(index), isWide ? 1 : 0);
    if (text === undefined) throw usedUp(index);
    return text;
  }

  private resize(capacity: number): void {
    this.bytes = allocate(capacity);
    this.view = new DataView(this.bytes.buffer);
    this.capacity = capacity;
    port.pinLanding(this.bytes);
  }
}

function usedUp(segment: number): Error {
  if (port.lostBlocks()) return new InternalFailure('There is not enough memory to receive a message.');
  return new BadMessage(`Segment ${segment} is used twice, or has the wrong length.`);
}
