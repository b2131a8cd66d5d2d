import { parentPort, Worker } from 'node:worker_threads';

export function start({ file, methods }) {
  const worker = new Worker(file);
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
  remote.log = (line) => worker.postMessage(line);
  return { remote, stop: () => worker.terminate() };
}

export function serve(service) {
  parentPort.on('message', (message) => {
    if (typeof message === 'string') service.log(message);
    else parentPort.postMessage({ id: message.id, result: service[message.method](...message.args) });
  });
}

/** A line goes as a bare string, with no envelope and no reply. */
export const lineSender = (remote) => remote.log;
