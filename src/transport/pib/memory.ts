// The buffers in which messages are written and read.
import { InternalFailure } from '../../errors/exceptions.js';

export const FIRST_CAPACITY = 64 << 10;
/** A buffer that grew past this is not kept for the next message. */
export const KEPT_CAPACITY = 8 << 20;
/** How long to wait before trying again to send what must not be lost, when memory is short. */
export const RETRY_MILLIS = 100;

/** Memory with whatever was last in it, and a buffer of its own. */
export function allocate(size: number): Buffer<ArrayBuffer> {
  try {
    return Buffer.allocUnsafeSlow(size);
  } catch (cause) {
    throw new InternalFailure(`There is not enough memory for ${size} bytes of a message.`, { cause });
  }
}

const BALLAST_SHARE = 8;
/** An array of more than four times this would get pages of its own. */
const BALLAST_SLOTS = 4096;
const ballast: { last: unknown } = { last: undefined };

/**
 * The same, for a large buffer that a user gets. V8 frees a dead buffer only when it collects, and a buffer's
 * bytes do not bring a young collection on. Some garbage in proportion does, so that the next buffers reuse
 * warm memory. On Node 24 that spares a full collection, and takes a third off an echo of 64 KiB or 1 MiB.
 */
export function allocateReceived(size: number): Buffer<ArrayBuffer> {
  const slots = Math.min(size, KEPT_CAPACITY) / BALLAST_SHARE / Float64Array.BYTES_PER_ELEMENT;
  for (let left = slots | 0; left > 0; left -= BALLAST_SLOTS)
    ballast.last = new Array(Math.min(left, BALLAST_SLOTS));
  return allocate(size);
}
