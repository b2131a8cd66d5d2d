import { parentPort, Worker } from 'node:worker_threads';

export function start({ file, workerData, methods }) {
  const worker = new Worker(file, { workerData });
  const pending = new Map();
  let nextId = 0;

  worker.on('message', ({ id, result }) => {
    pending.get(id)(result);
    pending.delete(id);
  });

  function call(method, args) {
    return new Promise((resolve) => {
      const id = nextId++;
      pending.set(id, resolve);
      worker.postMessage({ id, method, args });
    });
  }

  const remote = Object.fromEntries(methods.map((method) => [method, (...args) => call(method, args)]));
  return { remote, stop: () => worker.terminate() };
}

export function serve(service) {
  parentPort.on('message', ({ id, method, args }) => {
    parentPort.postMessage({ id, result: service[method](...args) });
  });
}
