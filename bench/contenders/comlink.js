import { parentPort, Worker } from 'node:worker_threads';
import { expose, proxy, releaseProxy, wrap } from 'comlink/dist/esm/comlink.mjs';
import nodeEndpoint from 'comlink/dist/esm/node-adapter.mjs';

export function start({ file }) {
  const worker = new Worker(file);
  return { remote: wrap(nodeEndpoint(worker)), stop: () => worker.terminate() };
}

export function serve(service) {
  expose(service, nodeEndpoint(parentPort));
}

function release(remote) {
  remote[releaseProxy]();
}

export const references = {
  Base: Object,
  markObject: proxy,
  markCallback: proxy,
  release,
  releaseArgument: release,
};

export function serveCrowd(service, ports) {
  for (const port of ports) expose(service, nodeEndpoint(port));
}

export const joinCrowd = ({ port }) => ({ remote: wrap(nodeEndpoint(port)) });
