// Keeps a sealed message apart from its writer, so that it can be sent later or sent again.

import { isArrayBuffer } from 'node:util/types';
import { IN, Request } from '../../transport/pib/layout.js';
import { allocate } from '../../transport/pib/memory.js';
import type { AttachedSegment } from '../../transport/pib/outgoing.js';
import { type Moves, takeOver } from './transfers.js';
import { start, type Writer } from './writer.js';

/** The addon copies a segment when its message is sent, and by then the caller may have changed it. */
function snapshot(segment: AttachedSegment): AttachedSegment {
  const { source, len, flags } = segment;
  if (typeof source === 'string' || !(flags & IN)) return segment;
  const copy = allocate((source as Uint8Array).length);
  copy.set(source as Uint8Array);
  return { source: copy, len, flags };
}

export class SavedMessage {
  readonly size: number;
  private readonly bytes: Buffer;
  private readonly textStart: number;
  private readonly flags: number;
  private readonly attached: AttachedSegment[] | undefined;
  private readonly preludes: Writer['preludes'];
  private hosted: object[] | undefined;
  private readonly mayHost: boolean;
  private moves: Moves | undefined;

  constructor(writer: Writer) {
    this.size = writer.textEnd;
    this.bytes = Buffer.allocUnsafe(writer.textEnd);
    writer.bytes.copy(this.bytes, 0, 0, writer.textEnd);
    this.textStart = writer.textStart;
    this.flags = writer.flags;
    this.attached = writer.attached.length === 0 ? undefined : writer.attached.map(snapshot);
    this.hosted = writer.hosted;
    this.moves = writer.moves;
    this.mayHost = writer.mayHost;
    this.preludes = writer.preludes;
    for (const { len } of writer.attached) this.size += len;
    if (this.movesValues)
      for (const item of (this.moves as Moves).items) if (isArrayBuffer(item)) this.size += item.byteLength;
  }

  /** Such a message can be sent only once. */
  get movesValues(): boolean {
    return this.moves !== undefined && this.mayHost;
  }

  /** Detaches what the message moves from its sender, who may now go on as if it had been sent. */
  takeMovedValues(context: string): void {
    if (this.moves !== undefined) [this.hosted, this.moves] = takeOver(this.hosted, this.moves, context);
    // For another process, the message has its own copy of the bytes.
    if (!this.mayHost) this.moves = undefined;
  }

  /** For a message that will never be sent. Nobody else has what it has taken over. */
  closeMovedValues(): void {
    if (this.moves?.marked.length !== 0) return;
    for (const item of this.moves.items)
      (item as { close?(): Promise<void> | undefined }).close?.()?.catch(() => {});
  }

  /** The message in a writer again, with these as its references, in their order. Give it back with `finish`. */
  restore(references: readonly object[] | undefined): Writer {
    const writer = start(Request.InvokeMethod);
    writer.at = 0;
    writer.claim(this.bytes.length);
    writer.bytes.set(this.bytes);
    writer.textStart = this.textStart;
    writer.textEnd = writer.at;
    writer.flags = this.flags;
    if (this.attached !== undefined) writer.attached = this.attached;
    writer.hosted = this.hosted;
    writer.moves = this.moves;
    writer.preludes = this.preludes;
    if (references !== undefined) for (const object of references) writer.referenceIndex(object);
    return writer;
  }
}
