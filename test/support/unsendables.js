import { MessageChannel } from 'node:worker_threads';

/** Makers of values that cannot be sent, by the word that the error should use for each. */
export const UNSENDABLES = {
  symbol: () => Symbol('secret'),
  Promise: () => Promise.resolve(),
  WeakMap: () => new WeakMap(),
  WeakSet: () => new WeakSet(),
  WeakRef: () => new WeakRef({}),
  MessagePort() {
    const { port1 } = new MessageChannel();
    port1.close();
    return port1;
  },
};
