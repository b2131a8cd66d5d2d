// Recognizes values that cross as they are, so that the commonest messages are neither copied nor searched twice.
import { markedByReference } from '../../marshal/values/kinds.js';

/** Anything deeper, and so any cycle, is left to the full conversion. */
const MOST_DEPTH = 32;

/** Whether it holds only primitives, arrays and plain objects, under keys that Cap'n Web keeps. */
export function isPlainData(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object') return typeof value !== 'function' && typeof value !== 'symbol';
  if (value === null) return true;
  if (depth === MOST_DEPTH || markedByReference.has(value)) return false;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Array.prototype) {
    const array = value as unknown[];
    for (let index = 0; index < array.length; index++)
      if (!isPlainData(array[index], depth + 1)) return false;
    return true;
  }
  if (prototype !== Object.prototype || Symbol.asyncIterator in value) return false;
  for (const key in value) {
    if (key in Object.prototype || key === 'toJSON') return false;
    if (!isPlainData((value as Record<string, unknown>)[key], depth + 1)) return false;
  }
  return true;
}
