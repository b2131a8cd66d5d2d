// Starts and reaches the `processes/worker` fixture, whatever the run's transport.
import { join } from 'node:path';
import { FOLDER, start } from './harness.js';
import { port } from './internals.js';

let names = 0;

export function newName() {
  return join(FOLDER, `name-${names++}`);
}

export function startChild(options) {
  return start('processes/worker', { process: true, ...options });
}

/** A child that listens, with these settings. */
export async function startListener(settings = {}, options = {}) {
  const [child, name] = [await startChild(options), newName()];
  await child.configure(settings);
  await child.listen(name);
  return { child, name };
}

/** The links that `work` opens have only their sockets, as on a system that cannot share memory. */
export async function withoutSharedMemory(work) {
  port.shareMemory(0);
  try {
    return await work();
  } finally {
    port.shareMemory(1);
  }
}
