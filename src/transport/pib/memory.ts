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
