// Decodes a peer's previews, and keeps their values for the message that they belong to.
import { BadMessage } from '../../errors/exceptions.js';
import { FLAGS, NUM_SEGMENTS, OBJLIST_LEN, PREVIEW, REPLY } from '../../transport/pib/layout.js';
import type { Builder } from '../message/builders.js';
import type { Previewed, Reader } from '../message/reader.js';
import { readValue } from '../values/read-value.js';
import * as tag from '../values/tags.js';
import { MOST_PREVIEWED } from './send-previews.js';

/** An honest sender counts characters, which may take two bytes, and neither headers nor shapes. */
const MOST_BYTES = 8 * MOST_PREVIEWED;

export class ReceivedPreviews {
  private parts: Previewed[] = [];
  private builders: Builder<Reader>[] = [];
  private bytes = 0;

  /** Reads the open preview. The caller must `abandon` the series if this throws. */
  read(reader: Reader, size: number): void {
    // Attachments, references or earlier previews' values would be kept without being counted.
    const isPlain = reader.field(NUM_SEGMENTS) <= 2 && reader.field(OBJLIST_LEN) <= 1;
    if (!isPlain || reader.field(FLAGS) !== (REPLY | PREVIEW))
      throw new BadMessage('A preview holds more than plain values.');
    const isWithdrawal = reader.at === reader.end;
    if (isWithdrawal || reader.u32() === 1) this.forget();
    if (isWithdrawal) return;
    this.bytes += size;
    if (this.bytes > MOST_BYTES) return;
    const [start, runs] = [reader.u32(), reader.u32()];
    const end = start + reader.end - reader.at;
    const values: unknown[] = [];
    reader.continueShapeTable(this.builders);
    do values.push(readValue(reader));
    while (reader.at < reader.end);
    this.parts.push({ start, end, runs, values });
  }

  /**
   * Drops the series, with what is yet to come of it: those previews would lack the shapes of one that was
   * missed. Their message is decoded as if there had been none.
   */
  abandon(): void {
    this.forget();
    this.bytes = Number.POSITIVE_INFINITY;
  }

  /** Has the open message take the values that are ready, in place of their bytes. */
  applyTo(reader: Reader): void {
    const { parts } = this;
    this.forget();
    // Values that have aliases need numbers, which a preview does not give them.
    if (reader.seen !== undefined) return;
    let from = reader.at - reader.start;
    for (const { start, end, values } of parts) {
      if (start < from || end > reader.end - reader.start)
        throw new BadMessage('A preview lies outside its message.');
      reader.bytes.fill(tag.PREVIEWED, reader.start + start, reader.start + start + values.length);
      from = end;
    }
    reader.previewed = parts.reverse();
  }

  private forget(): void {
    this.parts = [];
    this.builders = [];
    this.bytes = 0;
  }
}
