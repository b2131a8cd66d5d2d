// The caller's half of an ordinary call: marshal the arguments, post the message, await the reply.

import { finish, start, type Writer } from '../../marshal/message/writer.js';
import type { Method } from '../../marshal/references/method.js';
import type { Handle } from '../../space/handles.js';
import { rollBack } from '../../space/messages/rollback.js';
import { CANCELLABLE, Request } from '../../transport/pib/layout.js';
import { type Deadline, throwIfAborted, watchDeadline } from '../deadline.js';
import { abortStreamsWith } from '../streams/stream-reader.js';
import { invokeOneWay } from '../views/one-way.js';
import { postCall, targetOf, writeInvocation } from './ask.js';
import { Call, cancelCall } from './pending.js';

/** A call that a signal or a timeout may cancel. */
export class WatchedCall extends Call {
  private signals: readonly AbortSignal[] = [];
  private unwatch: (() => void) | undefined = undefined;

  watch(deadline: Deadline): void {
    this.signals = deadline.signals;
    this.unwatch = watchDeadline(deadline, `${this.method.name}() did not finish`, (reason) => {
      if (!cancelCall(this)) return;
      this.unwatch?.();
      this.unwatch = undefined;
      this.signals = [];
      this.giveUp(reason);
    });
  }

  override succeed(result: unknown, objects?: readonly object[]): void {
    this.unwatch?.();
    abortStreamsWith(this.signals, objects);
    super.succeed(result);
  }

  override fail(error: unknown): void {
    this.unwatch?.();
    super.fail(error);
  }
}

function postWatched(
  writer: Writer,
  { entry }: Handle,
  method: Method,
  deadline: Deadline,
): Promise<unknown> {
  throwIfAborted(deadline.signals);
  const call = new WatchedCall(entry.home, method);
  call.isDirect = true;
  writer.flags |= CANCELLABLE;
  postCall(writer, call, targetOf(entry, method));
  call.watch(deadline);
  return call.promise();
}

export function invoke(handle: Handle, method: Method, args: readonly unknown[]): Promise<unknown> {
  let writer: Writer | undefined;
  try {
    if (method.isOneWay) return Promise.resolve(invokeOneWay(handle, method, args));
    writer = start(Request.InvokeMethod);
    writeInvocation(writer, method, args);
    if (handle.way !== undefined) return postWatched(writer, handle, method, handle.way);
    const call = new Call(handle.entry.home, method);
    call.isDirect = true;
    postCall(writer, call, targetOf(handle.entry, method));
    return call.promise();
  } catch (error) {
    if (writer !== undefined) rollBack(writer, args);
    return Promise.reject(error);
  } finally {
    if (writer !== undefined) finish(writer);
  }
}
