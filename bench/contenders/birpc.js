import { parentPort, Worker } from 'node:worker_threads';
import { createBirpc } from 'birpc';

function channelOver(port) {
  return { post: (data) => port.postMessage(data), on: (listener) => port.on('message', listener) };
}

export function start({ file }) {
  const worker = new Worker(file);
  return { remote: createBirpc({}, channelOver(worker)), stop: () => worker.terminate() };
}

export function serve(service) {
  createBirpc(service, channelOver(parentPort));
}
