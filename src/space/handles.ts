import type { Import } from './tables.js';

/** What lies behind a remote. Its methods hold it, and through it the remote, against collection. */
export interface Handle {
  readonly entry: Import;
  readonly remote: object;
}

// A constructor that returns its argument makes a subclass put its private field on that argument.
// That works on functions too, and costs the collector nothing, as a WeakMap would.
const Existing = function (this: unknown, object: object) {
  return object;
} as unknown as new (
  object: object,
) => object;

class Branded extends Existing {
  readonly #handle: Handle;

  constructor(object: object, handle: Handle) {
    super(object);
    this.#handle = handle;
  }

  static handleOf(object: object): Handle | undefined {
    return #handle in object ? object.#handle : undefined;
  }
}

export function attachHandle(object: object, handle: Handle): void {
  new Branded(object, handle);
}

export function isObject(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

export function handleOf(value: unknown): Handle | undefined {
  return isObject(value) ? Branded.handleOf(value) : undefined;
}
