// Has workers flush their console output before their parent ends by itself. That output waits in the worker
// until the parent asks for more, and would otherwise be lost.

import { OUTPUT_MILLIS } from '../calls/callee/unwritten-output.js';
import { ask } from '../calls/caller/ask.js';
import { abandonCall } from '../calls/caller/pending.js';
import { Method } from '../marshal/references/method.js';
import type { Peer } from '../space/tables.js';
import { Request } from '../transport/pib/layout.js';
import { Timer } from '../transport/timers.js';

const FLUSH = new Method('flush');

/** For each worker, the calls that had been made to it when its output was last flushed. */
const workers = new Map<Peer, number>();

function flushWorkers(): void {
  for (const [peer, callsMade] of workers) {
    if (callsMade === peer.callsMade) continue;
    workers.set(peer, peer.callsMade);
    const call = ask(peer, Request.FlushOutput, FLUSH);
    const timer = new Timer(OUTPUT_MILLIS, () => abandonCall(call));
    const stop = (): void => timer.cancel();
    call.promise().then(stop, stop);
  }
}

export function flushOutputBeforeExit(peer: Peer): void {
  if (peer.ending !== undefined) return;
  if (workers.size === 0) process.on('beforeExit', flushWorkers);
  workers.set(peer, -1);
  peer.endListeners.push(() => {
    workers.delete(peer);
    if (workers.size === 0) process.off('beforeExit', flushWorkers);
  });
}
