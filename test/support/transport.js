// Hides from tests and fixtures whether workers are threads or processes. vitest.config.js runs most over both.
import { join } from 'node:path';
import { threadId, workerData } from 'node:worker_threads';

export const OVER_PROCESSES = process.env.TEST_OVER_PROCESSES === '1';
export const IS_NODE = !process.versions.deno && !process.versions.bun;
/** Whether a worker can be sent shared memory, ports and blobs. */
export const HAS_HOSTED_VALUES = !OVER_PROCESSES && IS_NODE;
/** Whether a pool may have `killAfter`. */
export const CAN_KILL_BUSY_WORKERS = OVER_PROCESSES || !process.versions.deno;
export const KIND = OVER_PROCESSES ? 'process' : 'thread';
/** Tells this worker from the others. */
export const ownId = OVER_PROCESSES ? process.pid : threadId;
/** What the test gave as `workerData`. */
export const startData = process.env.TEST_START_DATA ? JSON.parse(process.env.TEST_START_DATA) : workerData;

/** How an error or an event names the worker with this `ownId`. */
export function identityOf(id) {
  return OVER_PROCESSES ? { threadId: 0, pid: id } : { threadId: id, pid: process.pid };
}

/** The options of `spawn` or `createPool`, for this run's transport. */
export function onTransport(options = {}) {
  if (!(options.process ?? OVER_PROCESSES)) return options;
  const { workerData: data, ...rest } = options;
  const env = data === undefined ? rest.env : { ...process.env, TEST_START_DATA: JSON.stringify(data) };
  return { ...rest, env, process: true };
}

let listening;

/** What others pass to `connect` in order to reach this thread's root. */
export async function ownAddress() {
  if (!OVER_PROCESSES) return threadId;
  const name = join(process.env.TEST_FOLDER, `${process.pid}.sock`);
  listening ??= import('shmorb').then(({ listen }) => listen(name));
  await listening;
  return name;
}
