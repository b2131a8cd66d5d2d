// Queues work that has left the inbox but has to wait for the event loop. It goes ahead of any later message.
import { setDeferredWork } from '../transport/inbox.js';
import { Fifo } from './fifo.js';

export interface Deferred {
  run(): void;
}

const queue = new Fifo<Deferred>();
export let hasDeferred = false;

function update(): void {
  if (hasDeferred === (queue.length !== 0)) return;
  hasDeferred = !hasDeferred;
  setDeferredWork(hasDeferred);
}

export function defer(work: Deferred): void {
  queue.push(work);
  update();
}

export function runNextDeferred(): void {
  const work = queue.shift();
  update();
  work?.run();
}

export function findDeferred<T extends Deferred>(matches: (work: Deferred) => work is T): T[] {
  return queue.toArray().filter(matches);
}

/** Removes work that has been run ahead of its turn. */
export function dropDeferred(matches: (work: Deferred) => boolean): void {
  queue.extract(matches);
  update();
}
