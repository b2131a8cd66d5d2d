import { setTimeout as sleep } from 'node:timers/promises';
import { drive } from '../../dist/cli/bench/neutral.js';

const BURST_MS = 5;
const SETTLE_MS = 100;

export async function idleCpu({ calls, inFlight }, ms) {
  // A connection that has just been busy is the one that might go on spinning.
  await drive(calls, inFlight, BURST_MS);
  // The compiler's threads outlast the burst, and their time is not the connection's.
  await sleep(SETTLE_MS);
  const start = performance.now();
  const before = process.cpuUsage();
  await sleep(ms);
  const { user, system } = process.cpuUsage(before);
  return { '% of a core': ((user + system) / 1000 / (performance.now() - start)) * 100 };
}
