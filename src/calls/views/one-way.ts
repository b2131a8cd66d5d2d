// Makes calls that get no reply. Their caller still has to stay alive until they finish, so it asks now and
// then for one reply that stands for them all.

import { start } from '../../marshal/message/writer.js';
import { Method } from '../../marshal/references/method.js';
import type { Handle } from '../../space/handles.js';
import { commit, end } from '../../space/messages/transaction.js';
import type { Peer } from '../../space/tables.js';
import { holdThread } from '../../transport/inbox.js';
import { Request } from '../../transport/pib/layout.js';
import { delay } from '../../transport/timers.js';
import { askWith } from '../caller/ask.js';
import { writeInvocation } from '../caller/invoke.js';
import { Call, targetOf } from '../caller/pending.js';
import { throwIfAborted } from '../deadline.js';

const DRAIN_MILLIS = 10;
const DRAIN = new Method('oneway');
const draining = new WeakSet<Peer>();

/** Whether one-way calls to the peer may not have finished. */
export function isDraining(peer: Peer): boolean {
  return draining.has(peer);
}

async function drain(peer: Peer): Promise<void> {
  draining.add(peer);
  const letGo = holdThread();
  while (peer.hasOneWayCalls && peer.ending === undefined) {
    await delay(DRAIN_MILLIS);
    peer.hasOneWayCalls = false;
    const call = new Call(peer, DRAIN);
    call.isBackground = true;
    try {
      await askWith(call, Request.Drain, 'oneway').promise();
    } catch {
      // The peer has ended, or memory is short and the next round asks again.
      peer.hasOneWayCalls = true;
    }
  }
  letGo();
  draining.delete(peer);
}

export function invokeOneWay(handle: Handle, method: Method, args: readonly unknown[]): void {
  invokeUnanswered(handle, method, args, 0, 0);
}

/** `call` is 0, or with the flag KEPT the ID of the result. */
export function invokeUnanswered(
  { entry, view }: Handle,
  method: Method,
  args: readonly unknown[],
  call: number,
  flags: number,
): void {
  const { home } = entry;
  const writer = start(Request.InvokeMethod, home.transport, args);
  try {
    writeInvocation(writer, method, args);
    if (view !== undefined) throwIfAborted(view.signals);
    writer.flags |= flags;
    if (!commit(writer, home, call, targetOf(entry, method), method.name)) throw home.died(method.name);
  } finally {
    end(writer);
  }
  awaitOneWayCalls(home);
}

/** Keeps this thread alive until the calls that have no reply have finished. */
export function awaitOneWayCalls(home: Peer): void {
  if (home.hasOneWayCalls) return;
  home.hasOneWayCalls = true;
  if (!draining.has(home)) drain(home);
}
