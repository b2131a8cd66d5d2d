// Keeps a sealed message apart from its writer, so that it can be sent later or sent again.
import { IN, Request } from '../../transport/pib/layout.js';
import { allocate } from '../../transport/pib/memory.js';
import type { AttachedSegment } from '../../transport/pib/outgoing.js';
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
  private readonly hosted: object[] | undefined;

  constructor(writer: Writer) {
    this.size = writer.textEnd;
    this.bytes = Buffer.allocUnsafe(writer.textEnd);
    writer.bytes.copy(this.bytes, 0, 0, writer.textEnd);
    this.textStart = writer.textStart;
    this.flags = writer.flags;
    this.attached = writer.attached.length === 0 ? undefined : writer.attached.map(snapshot);
    this.hosted = writer.hosted;
    for (const { len } of writer.attached) this.size += len;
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
    if (references !== undefined) for (const object of references) writer.referenceIndex(object);
    return writer;
  }
}
