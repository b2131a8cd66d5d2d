import { threadId } from 'node:worker_threads';
import { caller, connect, expose, oneway, release } from 'shmorb';
import { countPrimesBetween } from './sieve.js';

const SEGMENT = 1_000_000;

const cache = await connect(0);

async function countSegment(from, to) {
  const isWhole = to - from === SEGMENT;
  const known = isWhole ? await cache.get(from) : undefined;
  if (known !== undefined) return { count: known, wasCached: true };
  const count = countPrimesBetween(from, to);
  if (isWhole) oneway(cache).set(from, count);
  return { count, wasCached: false };
}

expose({
  // Progress goes to a callback. A returned stream would end the call, and the pool would think us free.
  async countPrimes(below, report) {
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
  },
});
