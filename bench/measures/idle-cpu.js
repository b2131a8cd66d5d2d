import { setTimeout as sleep } from 'node:timers/promises';
import { drive } from '../../dist/cli/bench/neutral.js';

const BURST_MS = 5;
const SETTLE_MS = 100;

/** This process's and, if the callee has its own, that one's. Asking costs it a few microseconds. */
async function cpuMicros(remote) {
  const { user, system } = process.cpuUsage();
  const callee = await remote.cpuUsage();
  return user + system + (callee.pid === process.pid ? 0 : callee.user + callee.system);
}

export async function idleCpu({ remote, calls, inFlight }, ms) {
  // A connection that has just been busy is the one that might go on spinning.
  await drive(calls, inFlight, BURST_MS);
  // The compiler's threads outlast the burst, and their time is not the connection's.
  await sleep(SETTLE_MS);
  const before = await cpuMicros(remote);
  const start = performance.now();
  await sleep(ms);
  const spent = (await cpuMicros(remote)) - before;
  return { '% of a core': (spent / 1000 / (performance.now() - start)) * 100 };
}
