// Errors that say only that a result could not be sent, or that a network connection has ended. Nobody awaits
// many a callback, and neither an accident of its last expression nor a client's leaving may end the thread as an
// unhandled rejection would.
import { isNativeError } from 'node:util/types';
import { SpaceDied } from '../errors/exceptions.js';
import { isObject } from '../space/handles.js';
import { NETWORK } from '../space/tables.js';

const errors = new WeakSet<object>();

export function markLostResult(error: unknown): void {
  if (isObject(error)) errors.add(error);
}

export function isLostResult(error: unknown): boolean {
  if (isNativeError(error) && error instanceof SpaceDied) return error.threadId === NETWORK.threadId;
  return isObject(error) && errors.has(error);
}

function ignore(): void {}

/** For a promise that is about to reject with this error. Whoever awaits it still gets the error. */
export function excuseLostResult(promise: Promise<unknown> | undefined, error: unknown): void {
  if (isLostResult(error)) promise?.catch(ignore);
}

export function rejectionWith(error: unknown): Promise<never> {
  const promise = Promise.reject(error);
  excuseLostResult(promise, error);
  return promise;
}
