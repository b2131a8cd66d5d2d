import { once } from 'node:events';
import { costsOf, startStopwatch } from '../stopwatch.js';

/** The round's length over the calls of all the callers. */
export async function crowdCost({ callers }, ms) {
  const read = startStopwatch();
  for (const caller of callers) caller.postMessage(ms);
  const replies = await Promise.all(callers.map((caller) => once(caller, 'message')));
  const total = replies.reduce((sum, [count]) => sum + count, 0);
  return costsOf('call', read(), total);
}
