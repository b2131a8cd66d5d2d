// Chooses the transport for a space number that has come in a message.
import { port } from './addon/port.js';
import { ProcessTransport } from './processes/process-transport.js';
import { forgetThread, ThreadTransport } from './threads/thread-transport.js';
import type { Transport } from './transport.js';

export { countLinks } from './processes/process-transport.js';

export function openTransport(space: number): Transport {
  const link = port.linkDetails(space);
  return link === undefined ? new ThreadTransport(space) : new ProcessTransport(space, link);
}

/** For the notice that a space has ended, if no transport to it was ever opened. */
export function forgetUnopened(space: number): void {
  forgetThread(space);
}
