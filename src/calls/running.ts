// The calls whose methods returned a promise that has not settled.
import type { Peer } from '../space/tables.js';
import { Interest } from '../wire/binding.js';
import { port } from '../wire/port.js';
import type { Invocation } from './invocation.js';
import { pollCaller } from './ways/caller.js';

/** By call number. A one-way call has none, and is its own key. */
const running = new Map<Peer, Map<number | Invocation, Invocation>>();
/** The mark in shared memory goes when the caller ends, and the method may run on. */
const cancelled = new WeakSet<Invocation>();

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
  let calls = running.get(invocation.peer);
  if (calls === undefined) {
    calls = new Map();
    running.set(invocation.peer, calls);
  }
  calls.set(invocation.call || invocation, invocation);
}

export function removeRunning(invocation: Invocation): void {
  const calls = running.get(invocation.peer);
  calls?.delete(invocation.call || invocation);
  if (calls?.size === 0 && invocation.peer.ending !== undefined) running.delete(invocation.peer);
  if (watchers.size !== 0) stopWatching(invocation);
}

// In a microtask, because the signal's listeners are users' code.
function alert(invocation: Invocation): void {
  if (invocation.controller !== undefined) Promise.resolve(invocation).then(pollCaller);
}

export function receiveCancel(peer: Peer, call: number): void {
  const invocation = running.get(peer)?.get(call);
  if (invocation === undefined || !isCancelled(invocation)) return;
  cancelled.add(invocation);
  alert(invocation);
  stopWatching(invocation);
}

export function alertCallsFrom(endedPeer: Peer): void {
  const calls = running.get(endedPeer);
  for (const invocation of calls?.values() ?? []) alert(invocation);
  if (calls?.size === 0) running.delete(endedPeer);
}

export function isCancelled({ peer, call }: Invocation): boolean {
  return port.interestIn(peer.space, call) === Interest.Cancelled;
}

/** Resolves when those of the calls running now that match have ended or been cancelled. */
export function whenRunningCallsEnd(
  matches: (invocation: Invocation) => boolean = () => true,
): Promise<void> {
  const all = [...running.values()].flatMap((calls) => [...calls.values()]);
  const awaited = new Set(
    all.filter(
      (each) => each.entry !== undefined && matches(each) && !cancelled.has(each) && !isCancelled(each),
    ),
  );
  return new Promise((resolve) => {
    if (awaited.size === 0) resolve();
    else watchers.add({ awaited, resolve });
  });
}
