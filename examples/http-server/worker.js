// The service's tasks. The pool's option `exports` makes each exported function a method.
import { threadId } from 'node:worker_threads';
import { caller, oneway, release } from 'shmorb';
import { countPrimesBetween } from './sieve.js';

const SEGMENT = 1_000_000;

let cache;

export function useCache(shared) {
  cache = shared;
}

async function countSegment(from, to) {
  const isWhole = to - from === SEGMENT;
  const known = isWhole ? await cache.get(from) : undefined;
  if (known !== undefined) return { count: known, wasCached: true };
  const count = countPrimesBetween(from, to);
  if (isWhole) oneway(cache).set(from, count);
  return { count, wasCached: false };
}

// A good task: it stops when it is cancelled, so its worker lives on.
// Progress goes to a callback. A returned stream would end the call, and the pool would think us free.
export async function countPrimes(below, report) {
  const { signal } = caller();
  let primes = 0;
  let cachedSegments = 0;
  try {
    for (let from = 0; from < below; from += SEGMENT) {
      signal.throwIfAborted();
      const to = Math.min(from + SEGMENT, below);
      const { count, wasCached } = await countSegment(from, to);
      primes += count;
      if (wasCached) cachedSegments++;
      oneway(report)({ searched: to, threadId });
    }
    return { primes, cachedSegments, threadId };
  } finally {
    release(report);
  }
}

const history = [];

// A bad task, on purpose, with two faults that libraries have. A pattern such as (a+)+$ can run for years and
// reads no signal, which `killAfter` deals with. The history leaks, which `recycle` deals with.
export function countMatches(pattern, text) {
  const matches = [...text.matchAll(new RegExp(pattern, 'g'))];
  history.push(matches);
  return { matches: matches.length, threadId };
}
