// Counters that a test and its workers share without the broker's help: in memory, or between processes in a file.
import { closeSync, openSync, readFileSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { HAS_HOSTED_VALUES } from './transport.js';

let made = 0;

export function cells(count) {
  if (HAS_HOSTED_VALUES) return new Int32Array(new SharedArrayBuffer(count * 4));
  const path = join(process.env.TEST_FOLDER, `${process.pid}-${made++}.cells`);
  writeFileSync(path, new Int32Array(count));
  return path;
}

export function valuesOf(shared) {
  return typeof shared === 'string' ? new Int32Array(Uint8Array.from(readFileSync(shared)).buffer) : shared;
}

export function load(shared, index) {
  return Atomics.load(valuesOf(shared), index);
}

export function store(shared, index, value) {
  if (typeof shared !== 'string') {
    Atomics.store(shared, index, value);
    Atomics.notify(shared, index);
    return;
  }
  const file = openSync(shared, 'r+');
  writeSync(file, Int32Array.of(value), 0, 4, index * 4);
  closeSync(file);
}

/** Two processes that count in one cell at the same moment may count as one. */
export function countIn(shared, index) {
  if (typeof shared === 'string') store(shared, index, load(shared, index) + 1);
  else Atomics.add(shared, index, 1);
}
