// Lets a receiver decode the start of a large message while its sender writes the rest, which otherwise leaves
// each idle in turn. A preview is a copy of some finished values. The message still holds them, so one that
// fails, or turns out to have aliases, costs only the work.
import { ALIASED, NO_OBJECT, PREVIEW, PREVIEWED, REPLY, Request } from '../../transport/pib/layout.js';
import { Outgoing } from '../../transport/pib/outgoing.js';
import { settings } from '../../transport/settings.js';
import type { Transport } from '../../transport/transport.js';
import { writeRun } from '../message/text.js';
import type { Writer } from '../message/writer.js';

/** Of segment 0. Smaller previews cost more in sending than they gain in overlap. */
export const PREVIEW_BYTES = 2048;
/** Of what came before, so that the count of previews grows only with the logarithm of the size. */
const LEAST_SHARE = 1 / 16;
/** The previews of one message, so that a receiver which falls behind does not hold a huge one twice. */
export const MOST_PREVIEWED = 8 << 20;

/** The previews of one message. */
class Series {
  readonly writer: Writer;
  readonly to: Transport;
  /** Where the next may start: in segment 0, among the runs, and in the table of shapes. */
  at = 0;
  runs = 0;
  shapes = 0;
  bytes = 0;

  constructor(writer: Writer, to: Transport) {
    this.writer = writer;
    this.to = to;
  }
}

/** A message that a getter sends in the middle of another gets none. */
let current: Series | undefined;
let message: Outgoing | undefined;

/** They count as replies, which no limit refuses, and which do not take a call's room. */
function send(series: Series, fill: (preview: Outgoing) => void): boolean {
  try {
    message ??= new Outgoing();
    message.begin(Request.Preview);
    message.flags = REPLY | PREVIEW;
    fill(message);
    const isSent = message.send(series.to, 0, NO_OBJECT);
    series.bytes += message.size;
    return isSent;
  } catch {
    // Memory or the stack is short. The message itself says so, if it matters.
    return false;
  } finally {
    message?.clear();
  }
}

function sendValues(series: Series): boolean {
  const { writer, at } = series;
  return send(series, (preview) => {
    preview.u32(series.bytes === 0 ? 1 : 0);
    preview.u32(at);
    preview.u32(writer.closedRuns.length - series.runs);
    const start = preview.claim(writer.at - at);
    writer.bytes.copy(preview.bytes, start, at, writer.at);
    preview.textStart = preview.at;
    writeRun(preview, writer.shapeTable.slice(series.shapes));
    series.shapes = writer.shapeTable === '' ? 0 : writer.shapeTable.length + 1;
    for (const run of writer.closedRuns.slice(series.runs)) writeRun(preview, run);
    preview.textEnd = preview.at;
  });
}

/** Whether all that has been written can be decoded alone, and at no cost to anyone. */
function isPlainSoFar({ references, hosted, attached, flags }: Writer): boolean {
  return references === undefined && hosted === undefined && attached.length === 0 && !(flags & ALIASED);
}

/** A receiver that is behind has other work, and one that is stuck must not collect previews. */
function beginSeries(writer: Writer, to: Transport): Series | undefined {
  if (current === undefined && settings.spinMicros > 0 && to.hasCaughtUp()) current = new Series(writer, to);
  if (current?.writer !== writer) return undefined;
  writer.onFinish = endSeries;
  return current;
}

function endSeries(writer: Writer): void {
  const series = current as Series;
  current = undefined;
  if (series.bytes === 0 || writer.isCommitted) return;
  // An empty one has the receiver let go of the rest.
  send(series, (preview) => {
    preview.textStart = preview.textEnd = preview.at;
  });
}

/**
 * For a loop that writes values one after another, once it has written `PREVIEW_BYTES` since `mark`. Returns its
 * next mark. A loop's first stretch is not sent, since its text shares a run with what came before.
 */
export function preview(writer: Writer, mark: number): number {
  const { receiver } = writer;
  if (receiver === undefined) return writer.at;
  if (writer.at - mark < writer.at * LEAST_SHARE) return mark;
  writer.receiver = undefined;
  if (!('submit' in receiver) || !isPlainSoFar(writer)) return writer.at;
  const series = current?.writer === writer ? current : beginSeries(writer, receiver as Transport);
  if (series === undefined) return writer.at;
  if (writer.at + writer.textLength() > MOST_PREVIEWED) return writer.at;
  writer.closeRun();
  if (series.at === mark) {
    if (!sendValues(series)) return writer.at;
    writer.flags |= PREVIEWED;
  }
  series.at = writer.at;
  series.runs = writer.closedRuns.length;
  writer.receiver = receiver;
  return writer.at;
}
