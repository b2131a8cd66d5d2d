// Takes messages from the inbox and acts on them, each in its turn.

import { AsyncResource } from 'node:async_hooks';
import { reader } from '../marshal/message/reader.js';
import { peerOf } from '../space/peers.js';
import { awaitedReplies, inbox } from '../transport/inbox.js';
import * as layout from '../transport/pib/layout.js';
import { readCall } from './callee/read-call.js';
import { startHeldCalls, WaitingCall } from './callee/waiting-calls.js';
import { type Deliver, readReply } from './caller/read-reply.js';
import { hasDeferred, runNextDeferred } from './deferred.js';
import { receiveNotice } from './notices.js';
import { readPreview } from './open-message.js';

/** Replies of about this size in all are settled together, before the code that awaits them runs. */
const REPLY_BATCH_BYTES = 8 << 10;

let emptyContext: AsyncResource | undefined;

export const deliver: Deliver = (call, isResult, value, objects) => {
  // A reply must not overtake the calls that its sender made before it.
  if (call.peer.isHeldBack) startHeldCalls(call.peer);
  if (isResult) call.succeed(value, objects);
  else call.fail(value, objects);
};

/**
 * The inbox's listener. Promise reactions run when it returns, so it returns before a call that follows a
 * reply or an asynchronous method. Such a call sees what it would between two of postMessage's messages.
 */
export function receive(): void {
  emptyContext ??= new AsyncResource('shmorb.serve');
  // Work that was put off is older than any message.
  if (hasDeferred) {
    runNextDeferred();
    return;
  }
  let replyBytes = 0;
  for (let size = inbox.take(); size !== 0; ) {
    const flags = reader.field(layout.FLAGS);
    if (flags & layout.NOTICE) {
      receiveNotice(reader.field(layout.CALL), reader.field(layout.PEER));
      return;
    }
    const peer = peerOf(reader.field(layout.PEER));
    if (flags & layout.PREVIEW) {
      readPreview(peer, size);
      return;
    }
    if (flags & layout.REPLY) {
      // Any other outcome takes more microtasks to reach the user, and the next reply would overtake it.
      const isDirectResult = readReply(peer, size, deliver);
      replyBytes += size;
      size =
        isDirectResult && replyBytes < REPLY_BATCH_BYTES && awaitedReplies[0] > 0 ? inbox.takeReply() : 0;
    } else {
      const invocation = readCall(peer, size, flags);
      if (invocation !== undefined && peer.isHeldBack) {
        new WaitingCall(invocation).run();
        return;
      }
      // A control message may have queued listeners, which have to run before the next call does.
      size = invocation?.start(invocation, false) && !hasDeferred ? inbox.takeWithinSlice() : 0;
    }
  }
}

/** Runs work as if from the event loop, where no AsyncLocalStorage has a value. */
export function inEmptyContext(work: () => void): void {
  // Only a remote can be called, and every remote has come through the listener.
  (emptyContext as AsyncResource).runInAsyncScope(work);
}
