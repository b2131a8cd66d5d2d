// In a worker that is a child process: its link to the parent, and the report of an error that ends it.
import { tell } from '../calls/caller/ask.js';
import { carrying } from '../marshal/values/error-codec.js';
import { peerOf } from '../space/peers.js';
import type { Peer } from '../space/tables.js';
import { Request } from '../transport/pib/layout.js';
import { links, requireLink } from '../transport/processes/process-links.js';
import type { ProcessTransport } from '../transport/processes/process-transport.js';
import { OTHER_RUNTIME } from '../transport/runtime.js';

/** The child's end of the link comes after its three standard streams. */
export const PARENT_DESCRIPTOR = 3;

export let parentProcess: Peer | undefined;

/** As in a thread, the error goes to the parent and is not printed. */
function reportError(error: unknown): void {
  if (process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback()) return;
  try {
    tell(parentProcess as Peer, Request.Failed, carrying(error));
  } catch {
    // Node prints it, then.
    return;
  }
  process.exit(1);
}

/** Bun would print the error and exit, without making it an uncaught exception first. */
function throwIfUnheard(error: unknown): void {
  if (process.listenerCount('unhandledRejection') === 1) throw error;
}

export function joinParent(): void {
  parentProcess = peerOf(
    requireLink(links.linkToParent(PARENT_DESCRIPTOR), 'spawn', 'reach the parent process'),
  );
  (parentProcess.transport as ProcessTransport).mayControl = true;
  process.on('uncaughtExceptionMonitor', reportError);
  if (OTHER_RUNTIME === 'Bun') process.on('unhandledRejection', throwIfUnheard);
}
