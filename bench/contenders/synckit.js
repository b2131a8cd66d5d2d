import { createSyncFn, runAsWorker } from 'synckit';

export function start({ file, methods }) {
  const call = createSyncFn(file);
  const remote = Object.fromEntries(methods.map((method) => [method, (...args) => call(method, args)]));
  // It has no way to end its worker, which does not hold the process.
  return { remote, stop() {} };
}

export function serve(service) {
  runAsWorker((method, args) => service[method](...args));
}

export const blockingView = (remote) => remote;
