// The caller's half of an ordinary call: marshal the arguments, post the message, await the reply.
import type { Method } from '../marshal/method.js';
import { finish, start, type Writer } from '../marshal/writer.js';
import type { Handle } from '../space/handles.js';
import { rollBack } from '../space/rollback.js';
import { CANCELLABLE, Request } from '../wire/layout.js';
import { Call, cancelCall } from './pending.js';
import { postCall, targetOf, writeInvocation } from './send.js';
import { abortStreamsWith } from './streams/stream-reader.js';
import { type Deadline, throwIfAborted, watchDeadline } from './ways/deadline.js';
import { invokeOneWay } from './ways/one-way.js';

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
