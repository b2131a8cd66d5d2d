// Takes messages from the inbox and acts on them, each in its turn.
import { AsyncResource } from 'node:async_hooks';
import { reader } from '../marshal/reader.js';
import { peerOf } from '../space/peers.js';
import * as layout from '../wire/layout.js';
import { listen, port } from '../wire/port.js';
import { type Deliver, readCall, readReply } from './decode.js';
import { hasDeferred, runNextDeferred } from './deferred.js';
import type { Invocation } from './invocation.js';
import { receiveNotice } from './notices.js';
import { countPendingCalls } from './pending.js';
import { admit } from './pooled/pool-gate.js';
import { serve } from './serve.js';
import { PULL, servePull } from './streams/stream-source.js';

/** Replies of about this size in all are settled together, before the code that awaits them runs. */
const REPLY_BATCH_BYTES = 8 << 10;

export const deliver: Deliver = (call, isResult, value, objects) => {
  if (isResult) call.succeed(value, objects);
  else call.fail(value);
};

/** False if promise reactions have to run before the next call starts. */
export function dispatch(invocation: Invocation): boolean {
  if (invocation.flags & layout.POOLED) return admit(invocation);
  if (invocation.method !== PULL) return serve(invocation, false);
  servePull(invocation);
  return false;
}

// Returning lets promise reactions run. That happens before any call that follows a reply or a
// promise, as it would between two of postMessage's messages.
function receiveBatch(): void {
  let replyBytes = 0;
  for (let size = port.take(); size !== 0; ) {
    const flags = reader.field(layout.FLAGS);
    if (flags & layout.NOTICE) {
      receiveNotice(reader.field(layout.CALL), reader.field(layout.PEER));
      return;
    }
    const peer = peerOf(reader.field(layout.PEER));
    if (flags & layout.REPLY) {
      readReply(peer, size, deliver);
      replyBytes += size;
      size = replyBytes < REPLY_BATCH_BYTES && countPendingCalls() > 0 ? port.takeReply() : 0;
    } else {
      const invocation = readCall(peer, size, flags);
      // A control message may have queued listeners, which have to run before the next call does.
      size = invocation !== undefined && dispatch(invocation) && !hasDeferred() ? port.takeWithinSlice() : 0;
    }
  }
}

let emptyContext: AsyncResource | undefined;

/** Runs work as if from the event loop, where no AsyncLocalStorage has a value. */
export function inEmptyContext(work: () => void): void {
  // Only a remote can be called, and every remote has come through the listener.
  (emptyContext as AsyncResource).runInAsyncScope(work);
}

listen(() => {
  emptyContext ??= new AsyncResource('shmorb.serve');
  if (hasDeferred()) runNextDeferred();
  else receiveBatch();
});
