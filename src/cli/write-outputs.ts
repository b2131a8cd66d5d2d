// Finds which generated files are stale, and replaces them.

import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { OutputFile } from '../idl/compile.js';
import { decodeSource } from '../idl/decode-source.js';
import { reasonFor } from './read-input.js';

interface StaleOutput {
  path: string;
  text: string;
  missing: boolean;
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
