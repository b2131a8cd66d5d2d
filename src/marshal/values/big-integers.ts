// A BigInt past 64 bits goes as its 64-bit words. Only the addon can reach those: text costs ten times more.
import { BadMessage } from '../../errors/exceptions.js';
import { runtime } from '../../transport/runtime.js';
import type { Reader } from '../message/reader.js';
import type { Writer } from '../message/writer.js';

const WORD_SIZE = 8;

/** Twice the count of words, plus 1 if it is negative; then the words of its magnitude, least first. */
export function writeLongBigInt(writer: Writer, value: bigint): void {
  const header = writer.claim(4);
  const { bytes, at } = writer;
  const count = runtime.bigIntToWords(value, bytes, at);
  writer.claim(count * WORD_SIZE);
  if (writer.bytes !== bytes) runtime.bigIntToWords(value, writer.bytes, at);
  writer.view.setUint32(header, count * 2 + (value < 0n ? 1 : 0), true);
}

export function readLongBigInt(reader: Reader): bigint {
  const header = reader.u32();
  const at = reader.claim((header >>> 1) * WORD_SIZE);
  try {
    return runtime.bigIntFromWords(reader.bytes, at, header >>> 1, header & 1);
  } catch (cause) {
    throw new BadMessage('A BigInt is too large to make.', { cause });
  }
}
