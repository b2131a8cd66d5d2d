import { countPrimesBetween } from '../http-server/sieve.js';

const SLICE = 1_000_000;
const LARGEST = 1e11;

export const serverId = () => process.pid;

/** Each item covers one slice, so a client can go on from the last that it got, with any server. */
export function* primes(start, below) {
  if (![start, below].every((bound) => Number.isInteger(bound) && bound >= 0 && bound <= LARGEST))
    throw new RangeError(`The bounds must be whole numbers from 0 to ${LARGEST}.`);
  for (let from = start; from < below; from += SLICE) {
    const to = Math.min(from + SLICE, below);
    yield { from, to, count: countPrimesBetween(from, to) };
  }
}
