import { drive } from '../../dist/cli/bench/neutral.js';
import { costsOf, startStopwatch } from '../stopwatch.js';

/** For calls that each handle `count` items. */
export function itemCost(item, count) {
  return async ({ calls, inFlight }, ms) => {
    const read = startStopwatch();
    let spent;
    // The driver verifies as soon as the round ends, and that work is not the calls'.
    function verify(result) {
      spent = read();
      return calls.verify?.(result) ?? true;
    }
    const microsACall = await drive({ ...calls, verify }, inFlight, ms);
    return costsOf(item, spent, (spent.elapsed / microsACall) * count);
  };
}

export const callCost = itemCost('call', 1);

/** For a callee in another process, whose processor time this one's clock does not count. */
export async function callTime({ calls, inFlight }, ms) {
  return { 'µs a call': await drive(calls, inFlight, ms) };
}
