// Keeps calls that have left the inbox and may not start yet: this thread is blocked, or their caller is slow to
// take its replies. Each caller's calls keep their order.
import { countDown, countUp } from '../../space/exports.js';
import type { Peer } from '../../space/tables.js';
import { type Deferred, defer, dropDeferred, findDeferred, hasDeferred } from '../deferred.js';
import { Fifo } from '../fifo.js';
import type { Invocation } from './invocation.js';

/** The calls of callers that are held back. They are older than any of the same caller's that are deferred. */
const held = new Map<Peer, Fifo<WaitingCall>>();
/** Callers whose next held call has a turn coming. */
const resuming = new WeakSet<Peer>();

/** Made for the call last taken. It stays on its sender's backlog, and counts as a reference to its target. */
export class WaitingCall implements Deferred {
  readonly invocation: Invocation;
  hasStarted = false;
  private readonly charge: number;

  constructor(invocation: Invocation) {
    this.invocation = invocation;
    this.charge = invocation.peer.transport.withhold();
    if (invocation.entry === undefined) return;
    countUp(invocation.entry);
    invocation.entry.origin.waitingCalls++;
  }

  /** Starts the call, or holds it if its caller is held back. */
  run(): void {
    const { peer } = this.invocation;
    if (!peer.isHeldBack) this.start();
    else if (held.has(peer)) held.get(peer)?.push(this);
    else held.set(peer, new Fifo(this));
  }

  start(isBlocked = false): void {
    if (this.hasStarted) return;
    this.hasStarted = true;
    const { peer, entry } = this.invocation;
    peer.transport.credit(this.charge);
    if (entry !== undefined) entry.origin.waitingCalls--;
    this.invocation.start(this.invocation, isBlocked);
    if (entry !== undefined) countDown(entry, 1);
  }
}

/** Starts one held call each turn, until none is left or the caller falls behind again. */
function resume(peer: Peer): void {
  resuming.delete(peer);
  if (peer.pings >= 2) return;
  const next = held.get(peer)?.shift();
  if (next === undefined) {
    held.delete(peer);
    peer.isHeldBack = false;
    return;
  }
  resumeSoon(peer);
  next.start();
}

function resumeSoon(peer: Peer): void {
  if (resuming.has(peer)) return;
  resuming.add(peer);
  defer({ run: () => resume(peer) });
}

export function receivePong(peer: Peer): void {
  if (peer.pings > 0) peer.pings--;
  if (peer.isHeldBack) resumeSoon(peer);
}

/** Starts the caller's held calls, however far behind it is. Something has come that must not overtake them. */
export function startHeldCalls(peer: Peer): void {
  const calls = held.get(peer);
  while (calls?.length) calls.shift()?.start();
  held.delete(peer);
}

/** For a caller that has handed an object on: its earlier calls start before any of the new holder's. */
export function startHeldCallsNext(giver: Peer): void {
  if (held.has(giver) || hasDeferred) defer({ run: () => startHeldCalls(giver) });
}

/** For a thread that is to end once the calls already made have finished. */
export function startAllHeldCalls(): Promise<void> | undefined {
  if (held.size === 0) return undefined;
  return new Promise((resolve) => {
    defer({ run: () => resolve([...held.keys()].forEach(startHeldCalls)) });
  });
}

/** The calls that match and have not started, oldest first for each caller. */
export function findWaitingCalls(matches: (invocation: Invocation) => boolean): WaitingCall[] {
  const isWanted = (work: Deferred): work is WaitingCall =>
    work instanceof WaitingCall && !work.hasStarted && matches(work.invocation);
  return [
    ...[...held.values()].flatMap((calls) => calls.toArray().filter(isWanted)),
    ...findDeferred(isWanted),
  ];
}

/** Lets go of the calls that have been started out of their turn. */
export function dropStartedCalls(): void {
  const hasStarted = (work: Deferred): boolean => work instanceof WaitingCall && work.hasStarted;
  for (const calls of held.values()) calls.extract(hasStarted);
  dropDeferred(hasStarted);
}
