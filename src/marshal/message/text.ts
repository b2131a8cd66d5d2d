// A message's strings are gathered into runs, because one native write or read costs as much as the
// characters of a dozen short strings. Segment 1 holds the table of shapes, and then the runs.
import { shortMessage } from '../../errors/exceptions.js';
import type { Incoming } from '../../transport/pib/incoming.js';
import { IN, NUM_SEGMENTS, TEXT_SEGMENT } from '../../transport/pib/layout.js';
import type { Outgoing } from '../../transport/pib/outgoing.js';
import { OTHER_RUNTIME } from '../../transport/runtime.js';

/** Runs stay small, so that one wide character doubles the size of few strings. */
export const RUN_LENGTH = 4096;
/** Up to here, a loop is quicker than a test for wide characters and a native call. */
const SHORT_RUN = 48;
/** From so many characters in all, runs are attached. */
export const MUCH_TEXT = 256 << 10;
/** From this length, a string goes in a segment of its own. */
export const ATTACHED_LENGTH = 32 << 10;
/** A length with this bit is instead twice a segment's index, plus 1 for UTF-16. */
export const ATTACHED_STRING = 0x8000_0000;

/** The engine copies a substring up to this length. A longer one points into its source, and keeps all of it alive. */
const LONGEST_COPIED = OTHER_RUNTIME === 'Bun' ? 1 : 12;

/** `Buffer`'s own methods behind `write` and `toString`, without their parsing of arguments. */
interface TextBuffer {
  latin1Write(text: string, offset: number, length: number): number;
  ucs2Write(text: string, offset: number, length: number): number;
  latin1Slice(start: number, end: number): string;
  ucs2Slice(start: number, end: number): string;
}

const BEYOND_LATIN1 = /[\u0100-\uffff]/;
/** Not a literal, which the bundler would unescape: V8 then keeps the whole source in two bytes a character. */
const WIDE_CHARACTER = Buffer.of(0, 1).toString('utf16le');

// V8 compiles it on first use and again on the second, for each width of string, and aborts the process
// if the stack is nearly full then. Deep inside a value it may be, so that is done now.
for (const sample of ['a', 'a', WIDE_CHARACTER, WIDE_CHARACTER]) BEYOND_LATIN1.test(sample);

/** Takes constant time for a string that V8 stores in single bytes. */
export function isWide(text: string): boolean {
  if (!BEYOND_LATIN1.test(text)) return false;
  // V8 keeps the subject of the last match alive.
  if (text.length >= ATTACHED_LENGTH) BEYOND_LATIN1.test(WIDE_CHARACTER);
  return true;
}

/** False, with nothing written, if the text is not Latin-1. */
function writeShortRun(message: Outgoing, text: string): boolean {
  const at = message.claim(4 + text.length);
  const { bytes } = message;
  let all = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    all |= code;
    bytes[at + 4 + i] = code;
  }
  message.view.setUint32(at, text.length * 2, true);
  if (all > 0xff) message.at = at;
  return all <= 0xff;
}

export function writeRun(message: Outgoing, text: string): void {
  if (text.length <= SHORT_RUN && writeShortRun(message, text)) return;
  const wide = isWide(text);
  const size = wide ? text.length * 2 : text.length;
  message.u32(size * 2 + (wide ? 1 : 0));
  const at = message.claim(size);
  const bytes = message.bytes as unknown as TextBuffer;
  if (wide) bytes.ucs2Write(text, at, size);
  else bytes.latin1Write(text, at, size);
}

/** For a message with much text: a run in a segment of its own is copied twice less. */
export function attachRun(message: Outgoing, text: string): void {
  if (text.length < RUN_LENGTH / 2) writeRun(message, text);
  else message.u32(attachString(message, text));
}

/** Returns the 32 bits by which the reader finds it. */
export function attachString(message: Outgoing, text: string): number {
  const width = isWide(text) ? 2 : 1;
  return ATTACHED_STRING + message.attach(text, text.length * width, IN) * 2 + width - 1;
}

export function attachedString(message: Incoming, word: number): string {
  return message.segmentAsString((word - ATTACHED_STRING) >>> 1, (word & 1) === 1);
}

/** Moves `cursor` past the run at its offset of the text segment. Returns where that run's characters start. */
export function skipRun(message: Incoming, cursor: { nextRun: number }): number {
  const length = message.field(NUM_SEGMENTS) > TEXT_SEGMENT ? message.segmentLength(TEXT_SEGMENT) : 0;
  const offset = cursor.nextRun + 4;
  if (offset > length) throw shortMessage(TEXT_SEGMENT, length, offset);
  const at = message.segmentStart(TEXT_SEGMENT) + offset;
  const header = message.field(at - 4);
  const end = header >= ATTACHED_STRING ? offset : offset + (header >>> 1);
  if (end > length) throw shortMessage(TEXT_SEGMENT, length, end);
  cursor.nextRun = end;
  return at;
}

export function readRun(message: Incoming, cursor: { nextRun: number }): string {
  const at = skipRun(message, cursor);
  const header = message.field(at - 4);
  if (header >= ATTACHED_STRING) return attachedString(message, header);
  const size = header >>> 1;
  if (size === 0) return '';
  const bytes = message.bytes as unknown as TextBuffer;
  return header & 1 ? bytes.ucs2Slice(at, at + size) : bytes.latin1Slice(at, at + size);
}

/** A part of a run that keeps at most twice its own characters alive. */
export function cut(run: string, from: number, to: number): string {
  return to - from <= LONGEST_COPIED ? run.substring(from, to) : cutLong(run, from, to);
}

/** Keeps the compiler from dropping a read whose value nobody needs. */
const lastRead = { code: 0 };

function cutLong(run: string, from: number, to: number): string {
  const length = to - from;
  if (length * 2 >= run.length) return run.substring(from, to);
  const middle = from + LONGEST_COPIED;
  const text = run.substring(from, middle) + run.substring(middle, to);
  // Two parts that are copies already can stay as they are. Otherwise reading a character makes V8 join the
  // parts in a copy, in about half the time that `join` or a native call takes.
  if (length > 2 * LONGEST_COPIED) lastRead.code = text.charCodeAt(LONGEST_COPIED);
  return text;
}
