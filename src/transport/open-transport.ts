// Chooses the transport for a space number that has come in a message.
import { forgetThread, ThreadTransport } from './threads/thread-transport.js';
import type { Transport } from './transport.js';

export function openTransport(space: number): Transport {
  return new ThreadTransport(space);
}

/** For the notice that a space has ended, if no transport to it was ever opened. */
export function forgetUnopened(space: number): void {
  forgetThread(space);
}
