import { hiddenField } from '../marshal/hidden-field.js';
import type { Import } from './tables.js';

/** What lies behind a remote. Its methods hold it, and through it the remote, against collection. */
export interface Handle {
  readonly entry: Import;
  readonly remote: object;
}

const handles = hiddenField<Handle>();

export const attachHandle: (remote: object, handle: Handle) => void = handles.set;

export function isObject(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

export function handleOf(value: unknown): Handle | undefined {
  return isObject(value) ? handles.get(value) : undefined;
}
