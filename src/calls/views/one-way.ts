// Calls that get no reply. Their caller still has to stay alive until they finish, so it asks now and
// then for one reply that stands for them all.

import { finish, start } from '../../marshal/message/writer.js';
import { Method } from '../../marshal/references/method.js';
import type { Handle } from '../../space/handles.js';
import { rollBack } from '../../space/messages/rollback.js';
import { post } from '../../space/messages/transaction.js';
import type { Peer } from '../../space/tables.js';
import { holdThread } from '../../transport/inbox.js';
import { Request } from '../../transport/pib/layout.js';
import { delay } from '../../transport/timers.js';
import { askWith, targetOf, writeInvocation } from '../caller/ask.js';
import { Call } from '../caller/pending.js';
import { throwIfAborted } from '../deadline.js';

const DRAIN_MILLIS = 10;
const DRAIN = new Method('oneway');
const draining = new WeakSet<Peer>();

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

export function invokeOneWay({ entry, way }: Handle, method: Method, args: readonly unknown[]): void {
  const { home } = entry;
  const writer = start(Request.InvokeMethod);
  try {
    writeInvocation(writer, method, args);
    if (way !== undefined) throwIfAborted(way.signals);
    if (!post(writer, home, 0, targetOf(entry, method), method.name)) throw home.died(method.name);
  } catch (error) {
    rollBack(writer, args);
    throw error;
  } finally {
    finish(writer);
  }
  if (home.hasOneWayCalls) return;
  home.hasOneWayCalls = true;
  if (!draining.has(home)) drain(home);
}
