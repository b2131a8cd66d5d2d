// Lays out a message for sending. Segment 0 starts at offset 0 of its buffer; the other inline segments, the
// object lists and the PIB follow it, because their sizes are known only at the end.
import { InvalidArgument } from '../../errors/exceptions.js';
import { port } from '../addon/port.js';
import { limitExceeded, settings } from '../settings.js';
import { type Attachment, Refusal, Submission, type Transport } from '../transport.js';
import * as layout from './layout.js';
import { allocate, FIRST_CAPACITY, KEPT_CAPACITY } from './memory.js';
import { errorFor, tooLarge } from './refusals.js';

/** An object as the object list names it. With a hash, it goes on the new-object list too. */
export interface ListedObject {
  readonly id: number;
  readonly home: number;
  readonly hash: Uint8Array | undefined;
}

export interface AttachedSegment {
  source: Attachment;
  readonly len: number;
  readonly flags: number;
}

const NONE: never[] = [];
let pinned: Uint8Array | undefined;

export class Outgoing {
  bytes: Buffer;
  view: DataView;
  capacity: number;
  /** Where the next byte goes. */
  at = 0;
  flags = 0;
  chain = 0;
  attached: AttachedSegment[] = NONE;
  /** The object list, after its entry 0. */
  listed: readonly ListedObject[] = NONE;
  /** The keys of values that went by the side channel. */
  sharedKeys: readonly number[] = NONE;
  /** About the bytes that it took in the inbox, once it has been sent. */
  size = 0;
  /** The bounds of segment 1, set when the inline data has ended. Segment 0 ends where it starts. */
  textStart = 0;
  textEnd = 0;

  constructor(capacity = FIRST_CAPACITY) {
    this.bytes = Buffer.allocUnsafeSlow(capacity);
    this.view = new DataView(this.bytes.buffer);
    this.capacity = capacity;
  }

  begin(request: layout.Request): void {
    this.view.setUint32(0, request, true);
    this.view.setUint32(4, 0, true);
    this.at = layout.REQUEST_SIZE;
    this.flags = 0;
    this.chain = 0;
  }

  /** Lets go of all that the message refers to. */
  clear(): void {
    this.attached = this.listed = this.sharedKeys = NONE;
    if (this.capacity > KEPT_CAPACITY) {
      this.at = 0;
      this.resize(FIRST_CAPACITY);
      pinned = this.bytes;
      port.pinOutbox(pinned);
    }
  }

  /** Takes the next `size` bytes and returns their offset. `bytes` and `view` may change. */
  claim(size: number): number {
    const at = this.at;
    if (at + size > this.capacity) this.grow(at + size);
    this.at = at + size;
    return at;
  }

  u8(value: number): void {
    const at = this.claim(1);
    this.view.setUint8(at, value);
  }

  u32(value: number): void {
    const at = this.claim(4);
    this.view.setUint32(at, value, true);
  }

  /** Adds a segment that the addon copies straight from its source. Returns the segment's index. The source stays the caller's. */
  attach(source: Attachment, len: number, flags: number): number {
    if (len > settings.maxMessageBytes) throw limitExceeded('maxMessageBytes', `A value of ${len} bytes`);
    if (this.attached === NONE) this.attached = [];
    return layout.FIRST_ATTACHED_SEGMENT + this.attached.push({ source, len, flags }) - 1;
  }

  dropAttached(): void {
    this.attached = this.listed = this.sharedKeys = NONE;
  }

  /** False if the peer has ended. Throws if the message is refused. It may be sent again. */
  send(to: Transport, call: number, target: number, how = Submission.Send): boolean {
    const head = this.writeHead(to.space, call, target);
    if (pinned !== this.bytes) {
      pinned = this.bytes;
      port.pinOutbox(pinned);
    }
    const refusal = to.submit(how, head, this.attached === NONE ? undefined : this.attached.map(sourceOf));
    if (refusal === undefined) return true;
    if (refusal === Refusal.PeerEnded) return false;
    if (this.attached.some(({ source, len }) => typeof source !== 'string' && source.byteLength < len)) {
      throw new InvalidArgument('A buffer was detached or shrunk while its call was being marshalled.');
    }
    throw errorFor(refusal);
  }

  private writeHead(peer: number, call: number, target: number): number {
    this.at = (this.textEnd + 7) & ~7;
    const ids = this.at;
    this.u32(target);
    const isPlain = this.listed === NONE && this.attached === NONE && this.sharedKeys === NONE;
    const newObjects = ids + (this.listed.length + 1) * layout.ID_SIZE;
    const newCount = isPlain ? 0 : this.writeLists();

    const inlineCount = isPlain && this.textEnd === this.textStart ? 1 : 2;
    const count = inlineCount + this.attached.length + (this.sharedKeys === NONE ? 0 : 1);
    const head = this.claim(layout.HEAD_SIZE + count * layout.SEGMENT_SIZE);
    const view = this.view;
    view.setUint32(head + layout.PEER, peer, true);
    view.setUint32(head + layout.CALL, call, true);
    view.setUint32(head + layout.FLAGS, this.flags, true);
    view.setUint32(head + layout.CHAIN, this.chain, true);
    view.setUint32(head + layout.BUFFER_SIZE, this.textEnd, true);
    view.setUint32(head + layout.COPY_SIZE, 0, true);
    view.setUint32(head + layout.OBJLIST_PTR, ids, true);
    view.setUint32(head + layout.OBJLIST_PTR + layout.POINTER_REGION, 0, true);
    view.setUint32(head + layout.NEWOBJ_PTR, newObjects, true);
    view.setUint32(head + layout.NEWOBJ_PTR + layout.POINTER_REGION, 0, true);
    view.setUint32(head + layout.OBJLIST_LEN, this.listed.length + 1, true);
    view.setUint32(head + layout.NEWOBJ_LEN, newCount, true);
    view.setUint32(head + layout.NUM_SEGMENTS, count, true);
    view.setUint32(head + layout.PADDING, 0, true);
    writeSegment(view, head, 0, 0, 0, this.textStart, layout.IN | layout.INLINE);
    if (inlineCount === 2) {
      const len = this.textEnd - this.textStart;
      writeSegment(view, head, layout.TEXT_SEGMENT, this.textStart, 0, len, layout.IN | layout.INLINE);
    }
    this.size = this.at;
    if (count > inlineCount) this.writeFurtherSegments(head);
    return head;
  }

  /** The rest of the object list, the new-object list and the shared keys. Counts the new objects. */
  private writeLists(): number {
    for (const { id } of this.listed) this.u32(id);
    let count = 0;
    for (let i = 0; i < this.listed.length; i++) {
      const { id, home, hash } = this.listed[i];
      if (hash === undefined) continue;
      const at = this.claim(layout.HASH_SIZE);
      this.bytes.set(hash, at);
      this.u32(id);
      this.u32(home);
      this.u32(i + 1);
      count++;
    }
    for (const key of this.sharedKeys) this.u32(key);
    return count;
  }

  private writeFurtherSegments(head: number): void {
    let index = layout.FIRST_ATTACHED_SEGMENT;
    let bufferSize = this.textEnd;
    let copySize = 0;
    for (const { len, flags } of this.attached) {
      writeSegment(this.view, head, index, 0, index - layout.FIRST_ATTACHED_SEGMENT + 1, len, flags);
      if (flags & layout.COPY) copySize += len;
      else bufferSize += len;
      this.size += len;
      index++;
    }
    if (this.sharedKeys !== NONE) {
      const len = this.sharedKeys.length * 4;
      writeSegment(this.view, head, index, head - len, 0, len, layout.IN | layout.INLINE | layout.SHARED);
      bufferSize += len;
    }
    if (bufferSize + copySize > layout.LARGEST_MESSAGE) throw tooLarge(bufferSize + copySize);
    this.view.setUint32(head + layout.BUFFER_SIZE, bufferSize, true);
    this.view.setUint32(head + layout.COPY_SIZE, copySize, true);
  }

  private grow(needed: number): void {
    const most = Math.min(Math.max(settings.maxMessageBytes, FIRST_CAPACITY), layout.LARGEST_MESSAGE - 16);
    if (needed > most) throw limitExceeded('maxMessageBytes', `A message of ${needed} bytes or more`);
    this.resize(Math.min(Math.max(needed + 1024, this.capacity * 2), most));
  }

  private resize(capacity: number): void {
    const bytes = allocate(capacity);
    this.bytes.copy(bytes, 0, 0, this.at);
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
    this.capacity = capacity;
  }
}

function sourceOf(segment: AttachedSegment): Attachment {
  return segment.source;
}

function writeSegment(
  view: DataView,
  head: number,
  index: number,
  offset: number,
  region: number,
  len: number,
  flags: number,
): void {
  const at = head + layout.HEAD_SIZE + index * layout.SEGMENT_SIZE;
  view.setUint32(at + layout.SEGMENT_PTR, offset, true);
  view.setUint32(at + layout.SEGMENT_PTR + layout.POINTER_REGION, region, true);
  view.setUint32(at + layout.SEGMENT_LEN, len, true);
  view.setUint32(at + layout.SEGMENT_FLAGS, flags, true);
  view.setFloat64(at + layout.SEGMENT_RESERVED, 0, true);
  view.setFloat64(at + layout.SEGMENT_RESERVED + 8, 0, true);
}
