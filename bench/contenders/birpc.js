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

export function serveCrowd(service, ports) {
  for (const port of ports) createBirpc(service, channelOver(port));
}

export const joinCrowd = ({ port }) => ({ remote: createBirpc({}, channelOver(port)) });
