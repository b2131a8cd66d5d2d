// Has workers flush their console output before their parent ends by itself. That output waits in the worker
// until the parent asks for more, and would otherwise be lost.

import { ask } from '../calls/caller/ask.js';
import { abandonCall } from '../calls/caller/pending.js';
import { Method } from '../marshal/references/method.js';
import type { Peer } from '../space/tables.js';
import { Request } from '../transport/pib/layout.js';
import { Timer } from '../transport/timers.js';

/** A worker that is stuck, or whose output nobody reads, must not hold its parent for good. */
const PATIENCE_MILLIS = 1000;
const FLUSH = new Method('flush');

const workers = new Set<Peer>();

function flushWorkers(): void {
  for (const peer of workers) {
    if (!peer.wasCalled) continue;
    peer.wasCalled = false;
    const call = ask(peer, Request.FlushOutput, FLUSH);
    const timer = new Timer(PATIENCE_MILLIS, () => abandonCall(call));
    const stop = (): void => timer.cancel();
    call.promise().then(stop, stop);
  }
}

export function flushOutputBeforeExit(peer: Peer): void {
  if (peer.ending !== undefined) return;
  if (workers.size === 0) process.on('beforeExit', flushWorkers);
  workers.add(peer);
  peer.wasCalled = true;
  peer.endListeners.push(() => {
    workers.delete(peer);
    if (workers.size === 0) process.off('beforeExit', flushWorkers);
  });
}

export async function serveFlushOutput(): Promise<void> {
  for (const stream of [process.stdout, process.stderr]) {
    if (stream.writableLength > 0 && stream.writable)
      await new Promise((written) => stream.write('', written));
  }
}
