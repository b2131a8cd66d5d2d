// Links each remote, and each view of one, to its entry in the table of imports.
import { hiddenField } from '../marshal/hidden-field.js';
import type { Method } from '../marshal/references/method.js';
import type { Import } from './tables.js';

/** How a view makes its calls. */
export interface View {
  readonly call: (handle: Handle, method: Method, args: readonly unknown[]) => unknown;
  readonly signals: readonly AbortSignal[];
  readonly timeout: number | undefined;
}

/** What lies behind a remote or a view of it. Its methods hold it, and through it the remote, against collection. */
export interface Handle {
  readonly entry: Import;
  readonly remote: object;
  readonly view: View | undefined;
}

const handles = hiddenField<Handle>();

export const attachHandle: (remote: object, handle: Handle) => void = handles.set;

export function isObject(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

export function handleOf(value: unknown): Handle | undefined {
  if (!isObject(value)) return undefined;
  return handles.get(value) ?? (typeof value === 'function' ? handleOfProxy?.(value) : undefined);
}

/** Finds the handle behind a deep view. A hidden field on each of those would cost more than the view. */
let handleOfProxy: ((value: object) => Handle | undefined) | undefined;

export function setProxyHandles(find: (value: object) => Handle | undefined): void {
  handleOfProxy = find;
}
