// Work that has left the inbox but has to wait for the event loop. It goes ahead of any later message.
import { setDeferredWork } from '../wire/port.js';
import { Fifo } from './fifo.js';

export interface Deferred {
  run(): void;
}

const queue = new Fifo<Deferred>();

export function defer(work: Deferred): void {
  queue.push(work);
  if (queue.length === 1) setDeferredWork(true);
}

export function hasDeferred(): boolean {
  return queue.length !== 0;
}

export function runNextDeferred(): void {
  const work = queue.shift();
  if (queue.length === 0) setDeferredWork(false);
  work?.run();
}

/** Takes work out of its turn. */
export function extractDeferred(matches: (work: Deferred) => boolean): Deferred[] {
  const found = queue.extract(matches);
  if (queue.length === 0) setDeferredWork(false);
  return found;
}
