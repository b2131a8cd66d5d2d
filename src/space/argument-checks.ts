// Checks of what users pass to the public functions. `context` is the function's name.
import { describe } from '../errors/describe.js';
import { InvalidArgument } from '../errors/exceptions.js';
import { type Handle, handleOf, isObject } from './handles.js';

function describeGiven(given: unknown): string {
  const handle = handleOf(given);
  if (handle === undefined) return describe(given);
  return handle.entry.table.item ? 'a stream' : 'a remote';
}

export function misuse(context: string, expected: string, given: unknown): InvalidArgument {
  return new InvalidArgument(`${context}(): expected ${expected}, not ${describeGiven(given)}.`);
}

export function requireObject(context: string, value: unknown): asserts value is object {
  if (!isObject(value)) throw misuse(context, 'an object or a function', value);
}

export function requireOwnObject(context: string, value: unknown): void {
  if (!isObject(value) || handleOf(value))
    throw misuse(context, "an object or a function of this thread's own", value);
}

export function requireRemote(context: string, value: unknown): Handle {
  const handle = handleOf(value);
  if (handle === undefined || handle.entry.table.item) throw misuse(context, 'a remote', value);
  return handle;
}

export function requireListener(context: string, value: unknown): void {
  if (typeof value !== 'function') throw misuse(context, 'a function as the listener', value);
}
