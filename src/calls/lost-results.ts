// Errors that say only that a result could not be sent. A callback's result is often an accident of its last
// expression, and nobody awaits it, so such a rejection must not end the thread as an unhandled one would.
import { isObject } from '../space/handles.js';

const errors = new WeakSet<object>();

export function markLostResult(error: unknown): void {
  if (isObject(error)) errors.add(error);
}

export function isLostResult(error: unknown): boolean {
  return isObject(error) && errors.has(error);
}

function ignore(): void {}

/** For a promise that is about to reject with this error. Whoever awaits it still gets the error. */
export function excuseLostResult(promise: Promise<unknown> | undefined, error: unknown): void {
  if (isLostResult(error)) promise?.catch(ignore);
}
