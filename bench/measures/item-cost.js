import { drive } from '../../dist/bench/neutral.js';

/** For calls that each handle `count` items. */
export function itemCost(item, count) {
  return async ({ calls, inFlight }, ms) => ({
    [`µs a ${item}`]: (await drive(calls, inFlight, ms)) / count,
  });
}
