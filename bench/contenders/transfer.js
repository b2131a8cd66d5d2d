import { once } from 'node:events';
import { parentPort, Worker } from 'node:worker_threads';

/** Bare postMessage, with the buffer in a transfer list both ways. One call at a time. */
export function start({ file }) {
  const worker = new Worker(file);

  async function markCopy(bytes) {
    worker.postMessage(bytes, [bytes.buffer]);
    const [result] = await once(worker, 'message');
    return result;
  }

  return { remote: { markCopy }, stop: () => worker.terminate() };
}

export function serve({ markCopy }) {
  parentPort.on('message', (bytes) => parentPort.postMessage(markCopy(bytes), [bytes.buffer]));
}
