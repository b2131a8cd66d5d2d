import { setTimeout as sleep } from 'node:timers/promises';
import { percentile } from '../../dist/cli/bench/neutral.js';
import { startStopwatch } from '../stopwatch.js';

/** One call after each pause. The CPU time covers the pauses, where any spinning would be. */
export function pacedCost(pauseMs) {
  return async ({ calls: { call, check } }, ms) => {
    const latencies = [];
    const read = startStopwatch();
    const end = performance.now() + ms;
    for (let n = 0; n === 0 || performance.now() < end; n++) {
      const start = performance.now();
      const result = await call(n);
      latencies.push((performance.now() - start) * 1000);
      if (!check(result, n)) throw new Error(`Call ${n} gave a wrong result.`);
      await sleep(pauseMs);
    }
    const { cpu } = read();
    return { 'µs latency': percentile(latencies, 50), 'CPU µs a call': cpu / latencies.length };
  };
}
