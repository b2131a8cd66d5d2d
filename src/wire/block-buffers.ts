// Node frees an addon's buffer when the thread that made it ends, and so keeps it out of transfer lists.
// `transfer()` would move the same memory to a buffer without that mark, which could then go to a thread
// that outlives the block. So on a block's buffer it makes a copy.
import { addon } from './binding.js';

function copying(name: string): PropertyDescriptor | undefined {
  const move: unknown = Reflect.get(ArrayBuffer.prototype, name);
  if (typeof move !== 'function') return undefined;
  function value(this: ArrayBuffer, length?: number): ArrayBuffer {
    const copy = (move as (length?: number) => ArrayBuffer).call(this.slice(0), length);
    addon.endLoan(this);
    return copy;
  }
  return { value, writable: true, configurable: true };
}

const TRANSFER = copying('transfer');
const TRANSFER_TO_FIXED_LENGTH = copying('transferToFixedLength');

/** For a buffer from `keepBlock` or `lendBlock`. */
export function confine(buffer: ArrayBuffer | undefined): ArrayBuffer | undefined {
  if (buffer === undefined || TRANSFER === undefined || TRANSFER_TO_FIXED_LENGTH === undefined) return buffer;
  Object.defineProperty(buffer, 'transfer', TRANSFER);
  return Object.defineProperty(buffer, 'transferToFixedLength', TRANSFER_TO_FIXED_LENGTH);
}
