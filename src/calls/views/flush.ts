// Waits for earlier calls to start or to finish: the public function, and the requests behind it.

import { Method } from '../../marshal/references/method.js';
import { requireRemote } from '../../space/argument-checks.js';
import type { Peer } from '../../space/tables.js';
import { holdThread } from '../../transport/inbox.js';
import { Request } from '../../transport/pib/layout.js';
import { now } from '../../transport/timers.js';
import { drainRelayedCalls } from '../callee/forward.js';
import type { Invocation } from '../callee/invocation.js';
import { whenRunningCallsEnd } from '../callee/running.js';
import { startAllHeldCalls } from '../callee/waiting-calls.js';
import { askWith } from '../caller/ask.js';
import { WatchedCall } from '../caller/watched-call.js';
import { type Deadline, NO_DEADLINE, throwIfAborted, watchDeadline } from '../deadline.js';

const FLUSH = new Method('flush');

/** For each peer that has yet to answer a Flush that was given up: the flushes that wait for that answer. */
const stalled = new WeakMap<Peer, Set<() => void>>();

/** A Flush is outside the backlog's limit, so a stuck peer would otherwise collect them without end. */
class Flush extends WatchedCall {
  override get reportsFailure(): boolean {
    return true;
  }

  protected override giveUp(reason: unknown): void {
    if (!stalled.has(this.peer)) stalled.set(this.peer, new Set());
    super.giveUp(reason);
  }

  override onLateReply(): void {
    for (const resume of stalled.get(this.peer) ?? []) resume();
    stalled.delete(this.peer);
  }
}

/** Returns what is left of the deadline. */
async function awaitAnswer(waiters: Set<() => void>, deadline: Deadline): Promise<Deadline> {
  const start = now();
  const letGo = holdThread();
  await new Promise<void>((resolve, reject) => {
    const end = (): void => {
      waiters.delete(resume);
      unwatch();
      letGo();
    };
    const resume = (): void => resolve(end());
    const unwatch = watchDeadline(deadline, 'flush() did not finish', (reason) => {
      end();
      reject(reason);
    });
    waiters.add(resume);
  });
  const { signals, timeout } = deadline;
  return { signals, timeout: timeout && Math.max(Math.ceil(timeout - (now() - start)), 0) };
}

/** Resolves when every call sent so far to the remote's thread has been started. A view's options apply. */
export async function flush(remote: object): Promise<void> {
  const { entry, view } = requireRemote('flush', remote);
  let deadline: Deadline = view ?? NO_DEADLINE;
  throwIfAborted(deadline.signals);
  const waiters = stalled.get(entry.home);
  if (waiters !== undefined) deadline = await awaitAnswer(waiters, deadline);
  throwIfAborted(deadline.signals);
  const call = new Flush(entry.home, FLUSH);
  askWith(call, Request.Flush);
  call.watch(deadline);
  await call.promise();
}

/** Requests start in order, so the reply alone is the answer. */
export function serveFlush(): void {}

/** `which` is 'all' calls, the asker's 'own', or only those of its calls that get no reply. */
export async function serveDrain({ peer }: Invocation, which: unknown): Promise<void> {
  const isForAll = which === 'all' && peer.transport.mayControl;
  if (isForAll) await startAllHeldCalls();
  const running = whenRunningCallsEnd(
    ({ peer: caller, call, kept }) =>
      isForAll || (caller === peer && (which === 'own' || call === 0 || kept !== undefined)),
  );
  await Promise.all([running, drainRelayedCalls(peer)]);
}
