// Reads a file named on the command line, and words file system errors.

import { closeSync, openSync, readSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';

/** The system's words for an error, without its code and call. */
export function reasonFor(error: unknown): string {
  const { errno = 0, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno)?.[1] ?? message;
}

/** Stops one byte past the limit, which is enough to refuse a file of any size. */
export function readInput(path: string, maxBytes: number): Uint8Array {
  const buffer = Buffer.allocUnsafe(maxBytes + 1);
  const file = openSync(path, 'r');
  try {
    let length = 0;
    let count: number;
    do {
      count = readSync(file, buffer, length, buffer.length - length, null);
      length += count;
    } while (count > 0 && length < buffer.length);
    return Buffer.from(buffer.subarray(0, length));
  } finally {
    closeSync(file);
  }
}
