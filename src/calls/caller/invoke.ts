// The start of the caller's half: writes a call's arguments, sends them, and returns a promise for the reply.
// read-reply.ts settles it.
import { writePath } from '../../marshal/message/paths.js';
import { isTransferInUse, takeMark } from '../../marshal/message/transfers.js';
import { start, type Writer } from '../../marshal/message/writer.js';
import type { Method } from '../../marshal/references/method.js';
import type { Handle } from '../../space/handles.js';
import { end } from '../../space/messages/transaction.js';
import { CANCELLABLE, Request } from '../../transport/pib/layout.js';
import { throwIfAborted } from '../deadline.js';
import { rejectionWith } from '../lost-results.js';
import { type Context, storages, writeContext } from '../propagation.js';
import { Call, sendCall, targetOf } from './pending.js';
import { WatchedCall } from './watched-call.js';

export function invoke({ entry, view }: Handle, method: Method, args: readonly unknown[]): Promise<unknown> {
  let writer: Writer | undefined;
  try {
    writer = start(Request.InvokeMethod, entry.home.transport, args);
    writeInvocation(writer, method, args);
    const call = view === undefined ? new Call(entry.home, method) : new WatchedCall(entry.home, method);
    call.isDirect = true;
    if (view !== undefined) {
      throwIfAborted(view.signals);
      writer.flags |= CANCELLABLE;
    }
    sendCall(writer, call, targetOf(entry, method));
    if (view !== undefined) (call as WatchedCall).watch(view);
    return call.promise();
  } catch (error) {
    return rejectionWith(error);
  } finally {
    if (writer !== undefined) end(writer);
  }
}

/** Fills and seals an Invoke Method request. Every view, and the pool, write theirs with this too. */
export function writeInvocation(
  writer: Writer,
  method: Method,
  args: readonly unknown[],
  context?: Context,
): void {
  writer.u32(method.interfaceIndex);
  writer.u32(method.index);
  if (method.path !== undefined) writePath(writer, method.path);
  // First, because a buffer may come in an earlier argument than its mark.
  if (isTransferInUse) for (const argument of args) takeMark(writer, argument);
  method.codec.writeArguments(writer, args, method.name);
  if (storages.size !== 0 || context !== undefined) writeContext(writer, method.name, context);
  writer.seal();
}
