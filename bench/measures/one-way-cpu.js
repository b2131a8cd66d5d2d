import { readFileSync } from 'node:fs';
import { startStopwatch } from '../stopwatch.js';

/** This thread's processor time. Linux counts it in nanoseconds. */
function ownMicros() {
  // Asking for the whole process's time brings the running thread's count up to date.
  process.cpuUsage();
  return Number.parseInt(readFileSync('/proc/thread-self/schedstat', 'utf8'), 10) / 1000;
}

/**
 * Sends lines at a steady rate. No timer is that fine, so this thread waits in a busy loop.
 * All that the process uses beyond this thread's time is the callee's.
 */
export function oneWayCpu(linesASecond) {
  return async ({ remote, calls }, ms) => {
    const count = Math.ceil((linesASecond * ms) / 1000);
    const read = startStopwatch();
    const [start, ownBefore] = [performance.now(), ownMicros()];
    for (let n = 0; n < count; n++) {
      while (performance.now() < start + (n * 1000) / linesASecond);
      calls.send('GET /orders 200');
    }
    const own = ownMicros() - ownBefore;
    const { elapsed, cpu } = read();
    if ((await remote.takeTally()).count !== count) throw new Error('Some lines were lost.');
    return { '% of a core': (Math.max(cpu - own, 0) / elapsed) * 100 };
  };
}
