import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';

// Indices of 32-bit words, 128 bytes apart so that each has its own cache line.
export const PING = 0;
export const PONG = 32;
export const STOP = -1;

/** A worker that, from each message until `STOP`, copies one shared word to another. */
export async function spinner() {
  const words = new Int32Array(new SharedArrayBuffer(256));
  const worker = new Worker(new URL(import.meta.url), { workerData: words });
  await once(worker, 'online');
  return { words, worker, stop: () => worker.terminate() };
}

function answer(words) {
  for (let seen = 0; seen !== STOP; ) {
    const ping = Atomics.load(words, PING);
    if (ping === seen) continue;
    seen = ping;
    Atomics.store(words, PONG, ping);
  }
}

if (!isMainThread) parentPort.on('message', () => answer(workerData));
