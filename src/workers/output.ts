// A worker's console output waits in the worker until its parent asks for more. A parent that ends by
// itself would lose it, so it first has its workers flush.

import { serveRequest } from '../calls/callee/request-handlers.js';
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
  peer.burialListeners.push(() => {
    workers.delete(peer);
    if (workers.size === 0) process.off('beforeExit', flushWorkers);
  });
}

serveRequest(Request.FlushOutput, async () => {
  for (const stream of [process.stdout, process.stderr]) {
    if (stream.writableLength > 0 && stream.writable)
      await new Promise((written) => stream.write('', written));
  }
});
