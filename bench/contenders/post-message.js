import { parentPort, Worker } from 'node:worker_threads';
import { callOverPostMessage, serveOverPostMessage } from '../../dist/cli/bench/neutral.js';

export function start({ file, methods }) {
  const worker = new Worker(file);
  const remote = callOverPostMessage(worker, methods);
  remote.log = (line) => worker.postMessage(line);
  return { remote, stop: () => worker.terminate() };
}

export function serve(service) {
  serveOverPostMessage(parentPort, service);
}

/** A line goes as a bare string, with no envelope and no reply. */
export const lineSender = (remote) => remote.log;

export function serveCrowd(service, ports) {
  for (const port of ports) serveOverPostMessage(port, service);
}

export const joinCrowd = ({ port, methods }) => ({ remote: callOverPostMessage(port, methods) });
