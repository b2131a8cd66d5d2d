// What the checks that put threads under load have in common: options, chance, patience and memory.
import { randomInt } from 'node:crypto';
import { writeSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { isDeepStrictEqual, parseArgs } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

export const MiB = 1 << 20;
/** Far longer than any step takes on a busy machine, so that only a hang reaches it. */
export const PATIENCE_MS = 60_000;

/** Reads the command line, and prints the seed. The short form's is fixed unless given. */
export function readOptions(name) {
  const { values } = parseArgs({ options: { long: { type: 'boolean' }, seed: { type: 'string' } } });
  const isLong = values.long === true;
  const seed = Number(values.seed ?? (isLong ? randomInt(2 ** 31) : 1));
  if (!Number.isSafeInteger(seed)) fail(`The seed must be a whole number, not '${values.seed}'.`);
  console.log(`${name}: seed ${seed}`);
  return { isLong, seed };
}

export function scramble(number) {
  const once = Math.imul(number ^ (number >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return (twice ^ (twice >>> 16)) >>> 0;
}

/** Returns a function that gives whole numbers below its argument, the same ones for the same seed. */
export function seeded(seed) {
  let state = scramble(seed);
  return (bound = 2 ** 31) => {
    state = (state + 0x9e3779b9) | 0;
    return scramble(state) % bound;
  };
}

/** Writes at once, because a worker's `console` needs a main thread that still runs. */
export function report(fault) {
  writeSync(2, `FAULT: ${fault?.stack ?? fault}\n`);
}

export function fail(fault) {
  report(fault);
  process.exit(1);
}

/** Fails the check if `promise` hangs. */
export function patiently(what, promise) {
  const timer = setTimeout(fail, PATIENCE_MS, `${what} did not finish in ${PATIENCE_MS} ms`);
  return promise.finally(() => clearTimeout(timer));
}

let gc = globalThis.gc;

/** Collects this thread's garbage, and lets the finalizers run. */
export async function collect() {
  if (gc === undefined) {
    setFlagsFromString('--expose-gc');
    gc = runInNewContext('gc');
  }
  gc();
  await delay(5);
}

/** Fails the check unless `measure` comes to give `expected`. */
export async function expectLevels(measure, expected) {
  const end = performance.now() + PATIENCE_MS / 3;
  for (;;) {
    const levels = await patiently('Reading the levels', measure());
    if (isDeepStrictEqual(levels, expected)) return;
    if (performance.now() > end) fail(`left at ${JSON.stringify(levels)}, not ${JSON.stringify(expected)}`);
  }
}

export function residentMiB() {
  return process.memoryUsage.rss() / MiB;
}
