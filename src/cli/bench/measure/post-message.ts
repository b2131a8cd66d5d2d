// Implements the baseline: calls over postMessage, with an ID, a map of promises and no error handling.

import type { MessagePort, Worker } from 'node:worker_threads';

type Service = Record<string, (...args: unknown[]) => unknown>;
type PostMessageClient = Record<string, (...args: unknown[]) => Promise<unknown>>;

export function callOverPostMessage(worker: Worker, methods: string[]): PostMessageClient {
  const pending = new Map<number, (result: unknown) => void>();
  let nextId = 0;

  worker.on('message', ({ id, result }) => {
    pending.get(id)?.(result);
    pending.delete(id);
  });

  function call(method: string, args: unknown[]): Promise<unknown> {
    return new Promise((resolve) => {
      const id = nextId++;
      pending.set(id, resolve);
      worker.postMessage({ id, method, args });
    });
  }

  return Object.fromEntries(methods.map((method) => [method, (...args: unknown[]) => call(method, args)]));
}

/** A bare string goes to the service's `log`, and gets no reply. */
export function serveOverPostMessage(port: MessagePort, service: Service): void {
  port.on('message', (message) => {
    if (typeof message === 'string') service.log(message);
    else port.postMessage({ id: message.id, result: service[message.method](...message.args) });
  });
}
