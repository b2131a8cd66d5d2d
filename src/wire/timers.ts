// Real time and real turns of the event loop. Other threads keep going while a user's test fakes the
// global timers, and a broker that waited on those would hang.
import { nodeGlobal } from '../errors/node-realm.js';

export { clearInterval, clearTimeout, setImmediate, setInterval, setTimeout } from 'node:timers';

export const { queueMicrotask } = nodeGlobal;
export const { nextTick } = nodeGlobal.process;

/**
 * A steady time in milliseconds. Fake timers replace the global `performance`, and loading
 * `node:perf_hooks` costs each thread 0.15 MiB.
 */
export function now(): number {
  return process.uptime() * 1000;
}
