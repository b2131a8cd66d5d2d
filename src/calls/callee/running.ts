// Keeps the calls whose methods returned a promise that has not settled, for as long as anyone waits for them.
import { KeptResult } from '../../space/kept-result.js';
import type { Peer } from '../../space/tables.js';
import { CANCELLABLE, POOLED } from '../../transport/pib/layout.js';
import { Interest } from '../../transport/transport.js';
import { pollCaller } from './current-caller.js';
import type { Invocation } from './invocation.js';
import { replyWithNothing } from './reply.js';

/** By call number. A one-way call has none, and is its own key. */
const running = new Map<Peer, Map<number | Invocation, Invocation>>();

interface Watcher {
  readonly awaited: Set<Invocation>;
  readonly resolve: () => void;
}
const watchers = new Set<Watcher>();

function stopWatching(invocation: Invocation): void {
  for (const watcher of watchers) {
    if (!watcher.awaited.delete(invocation) || watcher.awaited.size > 0) continue;
    watchers.delete(watcher);
    watcher.resolve();
  }
}

export function addRunning(invocation: Invocation): void {
  const { peer, call, flags } = invocation;
  if (peer.ending !== undefined && call !== 0) return;
  let calls = running.get(peer);
  if (calls === undefined) {
    calls = new Map();
    running.set(peer, calls);
  }
  calls.set(call || invocation, invocation);
  // If the method blocked, its Cancel may have been read already.
  if (flags & CANCELLABLE) receiveCancel(peer, call);
}

export function removeRunning(invocation: Invocation): void {
  const calls = running.get(invocation.peer);
  const key = invocation.call || invocation;
  if (calls?.get(key) === invocation) calls.delete(key);
  if (calls?.size === 0 && invocation.peer.ending !== undefined) running.delete(invocation.peer);
  if (watchers.size !== 0) stopWatching(invocation);
}

// In a microtask, because the signal's listeners are users' code.
function abortSignalOf(invocation: Invocation): void {
  invocation.onAbandoned?.();
  if (invocation.controller !== undefined) Promise.resolve(invocation).then(pollCaller);
}

/** Answers at once, so that neither side keeps anything for a method that may never settle. */
export function receiveCancel(peer: Peer, call: number): void {
  const invocation = running.get(peer)?.get(call);
  if (invocation === undefined) {
    const kept = peer.holdings.get(call)?.entry.target;
    if (kept instanceof KeptResult) kept.onCancelled?.();
    return;
  }
  if (!isCancelled(invocation)) return;
  abortSignalOf(invocation);
  removeRunning(invocation);
  // A pool's call occupies its worker until it really ends, and only the reply tells the pool of that.
  if (invocation.flags & POOLED) return;
  invocation.isDetached = true;
  replyWithNothing(invocation);
}

/** Its one-way calls stay: nobody ever waited for their replies, and `close` still lets them finish. */
export function dropCallsFrom(endedPeer: Peer): void {
  const calls = running.get(endedPeer);
  for (const invocation of calls?.values() ?? []) {
    abortSignalOf(invocation);
    if (invocation.call !== 0) removeRunning(invocation);
  }
  if (calls?.size === 0) running.delete(endedPeer);
}

export function countRunningCalls(): number {
  return [...running.values()].reduce((count, calls) => count + calls.size, 0);
}

export function isCancelled({ peer, call }: Invocation): boolean {
  return peer.transport.interestIn(call) === Interest.Cancelled;
}

/** Resolves when those of the calls running now that match have ended, or lost their callers. */
export function whenRunningCallsEnd(
  matches: (invocation: Invocation) => boolean = () => true,
): Promise<void> {
  const all = [...running.values()].flatMap((calls) => [...calls.values()]);
  const awaited = new Set(
    all.filter((each) => each.entry !== undefined && matches(each) && !isCancelled(each)),
  );
  return new Promise((resolve) => {
    if (awaited.size === 0) resolve();
    else watchers.add({ awaited, resolve });
  });
}
