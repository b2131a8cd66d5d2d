import { percentile } from '../../dist/cli/bench/neutral.js';
import { startStopwatch } from '../stopwatch.js';

/** Starts one worker after another. Each loads the library afresh; this thread has it already. */
export async function startUp({ start }, ms) {
  const starts = [];
  const end = performance.now() + ms;
  do {
    const read = startStopwatch();
    const { remote, stop } = await start();
    const sum = await remote.add(starts.length, 1);
    const spent = read();
    if (sum !== starts.length + 1) throw new Error('The first call gave a wrong result.');
    starts.push(spent);
    await stop();
  } while (performance.now() < end);
  const median = (key) =>
    percentile(
      starts.map((spent) => spent[key] / 1000),
      50,
    );
  return { 'ms a start': median('elapsed'), 'CPU ms a start': median('cpu') };
}
