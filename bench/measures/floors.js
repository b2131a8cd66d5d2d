import { makeBytes } from '../payloads.js';
import { PING, PONG, STOP } from '../rigs/spinner.js';
import { costsOf, startStopwatch } from '../stopwatch.js';

const STEPS_A_CLOCK_READ = 64;

function repeat(item, ms, step) {
  const read = startStopwatch();
  const end = performance.now() + ms;
  let count = 0;
  do {
    for (let n = 0; n < STEPS_A_CLOCK_READ; n++) step(++count);
  } while (performance.now() < end);
  return costsOf(item, read(), count);
}

export function spinRoundTrip({ words, worker }, ms) {
  function roundTrip(value) {
    Atomics.store(words, PING, value);
    while (Atomics.load(words, PONG) !== value);
  }

  words.fill(0);
  worker.postMessage('spin');
  // The worker's waking is not timed.
  roundTrip(STOP - 1);
  const costs = repeat('round trip', ms, roundTrip);
  roundTrip(STOP);
  return costs;
}

/** One copy between two buffers that stay in one core's cache. An echo needs at least two. */
export function memcpy(size) {
  return (_rig, ms) => {
    const source = makeBytes(size);
    const target = new Uint8Array(size).fill(1);
    const costs = repeat('copy', ms, () => target.set(source));
    if (Buffer.compare(source, target) !== 0) throw new Error('The copy differs.');
    return costs;
  };
}
