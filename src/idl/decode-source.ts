// Turns a file's bytes into text, detecting their encoding.

import { isUtf8 } from 'node:buffer';

/** Bytes 0x80 to 0x9F. Some releases of Node decode this code page as Latin-1, which differs there. */
const WINDOWS_1252 = '€ ‚ƒ„…†‡ˆ‰Š‹Œ Ž  ‘’“”•–—˜™š›œ žŸ';

const UTF8_SEQUENCE = /[\xC2-\xDF][\x80-\xBF]|[\xE0-\xEF][\x80-\xBF]{2}|[\xF0-\xF4][\x80-\xBF]{3}/g;

/** What other alphabets look like in Windows-1252: a run of accents, or Shift JIS's katakana. */
const GARBLED = /\P{ASCII}{3}|ƒ.ƒ/u;

/** The text of a file in UTF-8, UTF-16 or Windows-1252, with every line ending in `\n`. */
export function decodeSource(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  return decode(buffer)
    .replaceAll('\uFEFF', '')
    .replace(/\r*\n|\r+/g, (ending) => (ending.endsWith('\n') ? '\n' : '\n'.repeat(ending.length)));
}

function decode(bytes: Buffer): string {
  const order = utf16Order(bytes);
  if (order) {
    const units = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
    return (order === 'big' ? units.swap16() : units).toString('utf16le').toWellFormed();
  }
  if (isUtf8(bytes)) return bytes.toString();
  // A line at a time, since a file that two editors have saved may hold both encodings.
  return bytes
    .toString('latin1')
    .replace(/^\xEF\xBB\xBF/, '')
    .replace(/[^\r\n]+/g, decodeLine);
}

function decodeLine(latin1: string): string {
  const sequences = latin1.match(UTF8_SEQUENCE)?.length ?? 0;
  const strays = latin1.replace(UTF8_SEQUENCE, '').match(/[\x80-\xFF]/g)?.length ?? 0;
  // Two bytes of a code page can look like UTF-8 by chance, so the majority decides.
  if (sequences <= strays) return fromWindows1252(latin1);
  return latin1.replace(new RegExp(`${UTF8_SEQUENCE.source}|[\\x80-\\x9F]`, 'g'), (bytes) =>
    bytes.length > 1 ? Buffer.from(bytes, 'latin1').toString() : fromWindows1252(bytes),
  );
}

function fromWindows1252(latin1: string): string {
  return latin1.replace(/[\x80-\x9F]/g, (character) => WINDOWS_1252[character.charCodeAt(0) - 0x80]);
}

/** Where the decoded text suggests that Windows-1252 was the wrong guess, or -1. */
export function findGarbled(bytes: Uint8Array, text: string): number {
  return isUtf8(bytes) || utf16Order(bytes) ? -1 : text.search(GARBLED);
}

function utf16Order(bytes: Uint8Array): 'little' | 'big' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'little';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'big';
  // The syntax is ASCII, so without a mark the zero half of each character gives the order away.
  const zeros = [0, 0];
  for (let index = 0; index < bytes.length; index++) if (bytes[index] === 0) zeros[index % 2]++;
  if (Math.abs(zeros[0] - zeros[1]) <= bytes.length / 32) return undefined;
  return zeros[1] > zeros[0] ? 'little' : 'big';
}
