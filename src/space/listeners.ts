// Adds and runs users' listeners.
import { queueMicrotask } from '../transport/timers.js';

/**
 * Runs users' listeners in microtasks, clear of the broker's own work. One that throws is an uncaught
 * exception, as with any event, and the others still run. One that is removed meanwhile does not run.
 */
export function notify<Args extends unknown[]>(
  listeners: ReadonlySet<(...args: Args) => void>,
  ...args: Args
): void {
  for (const listener of listeners) {
    queueMicrotask(() => {
      if (listeners.has(listener)) listener(...args);
    });
  }
}

/** Returns the unsubscriber. A function that is added twice runs twice. */
export function subscribe<Args extends unknown[]>(
  listeners: Set<(...args: Args) => void>,
  listener: (...args: Args) => void,
): () => void {
  const own = (...args: Args): void => listener(...args);
  listeners.add(own);
  return () => void listeners.delete(own);
}
