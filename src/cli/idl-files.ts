import {
  closeSync,
  mkdirSync,
  openSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import type { OutputFile } from '../idl/compile.js';
import { decodeSource } from '../idl/decode-source.js';
import { MAX_FILE_BYTES } from '../idl/limits.js';

interface StaleOutput {
  path: string;
  text: string;
  missing: boolean;
}

/** The system's words for an error, without its code and call. */
export function reasonFor(error: unknown): string {
  const { errno = 0, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno)?.[1] ?? message;
}

/** Stops one byte past the limit, which is enough for the compiler to refuse a file of any size. */
export function readInput(path: string): Uint8Array {
  const buffer = Buffer.allocUnsafe(MAX_FILE_BYTES + 1);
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

/** Line endings do not count, since Git may change them on checkout. */
export function staleOutputs(folder: string, outputs: OutputFile[]): StaleOutput[] {
  return outputs.flatMap(({ name, text }): StaleOutput[] => {
    const path = join(folder, name);
    try {
      if (!statSync(path, { throwIfNoEntry: false })) return [{ path, text, missing: true }];
      return decodeSource(readFileSync(path)) === text ? [] : [{ path, text, missing: false }];
    } catch (error) {
      throw new Error(`cannot use ${path}: ${reasonFor(error)}.`, { cause: error });
    }
  });
}

/** Replaces nothing until all is written, and leaves fresh files alone so that watchers stay quiet. */
export function writeOutputs(folder: string, outputs: OutputFile[]): void {
  const stale = staleOutputs(folder, outputs);
  const drafts: string[] = [];
  try {
    mkdirSync(folder, { recursive: true });
    for (const [index, { text }] of stale.entries()) {
      drafts.push(join(folder, `.shmorb-${process.pid}-${index}.tmp`));
      writeFileSync(drafts[index], text);
    }
    for (const [index, { path }] of stale.entries()) renameSync(drafts[index], path);
  } catch (error) {
    for (const draft of drafts) rmSync(draft, { force: true });
    throw new Error(`cannot write to ${folder}: ${reasonFor(error)}.`, { cause: error });
  }
}
