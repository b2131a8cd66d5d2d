import { parentPort, Worker } from 'node:worker_threads';
import { callOverPostMessage, serveOverPostMessage } from '../../dist/cli/bench/neutral.js';

/** A pool that deals its calls round robin. */
function startPool({ file, methods }, size) {
  const workers = Array.from({ length: size }, () => start({ file, methods }));
  let turn = 0;
  const deal =
    (method) =>
    (...args) =>
      workers[turn++ % size].remote[method](...args);
  return {
    remote: Object.fromEntries(methods.map((method) => [method, deal(method)])),
    stop: () => Promise.all(workers.map(({ stop }) => stop())),
  };
}

export function start({ file, methods, options }) {
  if (options?.threads) return startPool({ file, methods }, options.threads);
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
