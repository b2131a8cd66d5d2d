import { once } from 'node:events';
import { parentPort, Worker } from 'node:worker_threads';

/** Each method returns a transferred stream. One call at a time. */
export function start({ file, methods }) {
  const worker = new Worker(file);

  async function open(method, args) {
    worker.postMessage({ method, args });
    const [stream] = await once(worker, 'message');
    return stream;
  }

  const remote = Object.fromEntries(methods.map((method) => [method, (...args) => open(method, args)]));
  return { remote, stop: () => worker.terminate() };
}

export function serve(service) {
  parentPort.on('message', ({ method, args }) => {
    const stream =
      method === 'passThrough' ? new TransformStream() : ReadableStream.from(service[method](...args));
    parentPort.postMessage(stream, [stream]);
  });
}
