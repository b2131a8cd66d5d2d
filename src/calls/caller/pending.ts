// Keeps the calls that this space has made and that have no reply yet, by call number.

import { outSegmentsOf } from '../../marshal/message/loans.js';
import type { Writer } from '../../marshal/message/writer.js';
import type { Method } from '../../marshal/references/method.js';
import { commit } from '../../space/messages/transaction.js';
import type { Import, Peer } from '../../space/tables.js';
import { awaitedReplies, inbox } from '../../transport/inbox.js';
import { FOREIGN, Request } from '../../transport/pib/layout.js';
import type { AttachedSegment } from '../../transport/pib/outgoing.js';
import { sendControl } from '../../transport/pib/send-control.js';
import { placeOf, rejectionWithCallerFrames } from './caller-frames.js';

export class Call {
  number = 0;
  readonly peer: Peer;
  readonly method: Method;
  /** The request code of a reply that is no failure. */
  returnCode = Request.Return;
  /** The caller's buffers that the reply is to fill. */
  outs: readonly AttachedSegment[] | undefined = undefined;
  /** Nobody waits for it now. It keeps its number until its reply comes, which then answers no other. */
  isAbandoned = false;
  isCancelled = false;
  /** It is the broker's own, and does not keep the thread alive or show in `stats`. */
  isBackground = false;
  /** The user's code awaits its very promise, and so runs one microtask after it succeeds. */
  isDirect = false;
  /** Takes the result, or a promise that rejects. */
  protected resolve: (result: unknown) => void = ignore;
  protected outcome: Promise<unknown> | undefined = undefined;

  constructor(peer: Peer, method: Method) {
    this.peer = peer;
    this.method = method;
  }

  promise(): Promise<unknown> {
    const promise = new Promise(keepResolve);
    this.resolve = lastResolve;
    this.outcome = promise;
    lastResolve = ignore;
    return promise;
  }

  /** `_objects` is what the reply brought by reference. Whoever gets the result owns those references. */
  succeed(result: unknown, _objects?: readonly object[]): void {
    this.resolve(result);
  }

  fail(error: unknown, _objects?: readonly object[]): void {
    this.resolve(rejectionWithCallerFrames(error, placeOf(this.method.name, this.peer), this.outcome));
  }

  /** For a call that has been abandoned, and may stay in the table for as long as its callee is stuck. */
  protected giveUp(reason: unknown): void {
    this.resolve(Promise.reject(reason));
    this.resolve = ignore;
    this.outcome = undefined;
  }

  /** Whether a failure that is passed to `fail` reaches the user. */
  get reportsFailure(): boolean {
    return this.isDirect;
  }

  /** Runs in place of `succeed` and `fail`, when the reply to an abandoned call comes. */
  onLateReply(): void {}
}

function ignore(): void {}

// One executor for every promise saves a closure for each.
let lastResolve: (result: unknown) => void = ignore;
function keepResolve(resolve: (result: unknown) => void): void {
  lastResolve = resolve;
}

const FIRST_SLOTS = 1024;
/** Call numbers stay small integers to V8. 0 asks for no reply. */
const LAST_NUMBER = 2 ** 30 - 1;

// A call lies at its number modulo the size, and numbers whose slot is taken are passed over. Unlike a
// Map, this never rehashes as calls come and go.
let slots: (Call | undefined)[] = new Array(FIRST_SLOTS).fill(undefined);
let count = 0;
let lastNumber = 0;

function resize(size: number): void {
  const calls = slots;
  slots = new Array(size).fill(undefined);
  for (const call of calls) if (call) slots[call.number & (size - 1)] = call;
}

/** The object's entry in an object list. Ask for it last: a getter among the arguments may release it. */
export function targetOf(entry: Import, method: Method): number {
  if (!entry.isUsable()) throw entry.failure(method.name);
  entry.home.callsMade++;
  return FOREIGN | entry.homeId;
}

/**
 * Commits the message under a free number, and puts the call in the table. False if the peer has just
 * ended: the notice of that is then on its way, and will fail the call.
 */
export function sendCall(writer: Writer, call: Call, target: number): boolean {
  const { peer } = call;
  if (peer.ending !== undefined) throw peer.died(call.method.name);
  if (count * 2 > slots.length) resize(slots.length * 2);
  do lastNumber = lastNumber === LAST_NUMBER ? 1 : lastNumber + 1;
  while (slots[lastNumber & (slots.length - 1)] !== undefined);
  call.number = lastNumber;
  const isSent = commit(writer, peer, call.number, target, call.method.name);
  if (writer.attached.length !== 0) call.outs = outSegmentsOf(writer);
  slots[call.number & (slots.length - 1)] = call;
  count++;
  if (!call.isBackground) {
    peer.unanswered++;
    awaitedReplies[0]++;
  }
  return isSent;
}

/** Removes and returns the call that a reply from this peer answers, if it is still awaited. */
export function takeCall(peer: Peer, number: number): Call | undefined {
  const slot = number & (slots.length - 1);
  const call = slots[slot];
  if (call === undefined || call.number !== number || call.peer !== peer) return undefined;
  slots[slot] = undefined;
  if (--count === 0 && slots.length > FIRST_SLOTS) resize(FIRST_SLOTS);
  if (!call.isBackground) peer.unanswered--;
  if (call.isAbandoned) {
    if (call.isCancelled) peer.transport.markCancelled(number, false);
    call.onLateReply();
    return undefined;
  }
  if (!call.isBackground) awaitedReplies[0]--;
  return call;
}

/** Stops waiting for a call's reply. False if it is not awaited. */
export function abandonCall(call: Call): boolean {
  if (call.isAbandoned || slots[call.number & (slots.length - 1)] !== call) return false;
  call.isAbandoned = true;
  call.outs = undefined;
  if (!call.isBackground) awaitedReplies[0]--;
  inbox.wake();
  return true;
}

/** The same, and tells the callee: in shared memory in case it is busy, and by a message in case it is idle. */
export function cancelCall(call: Call): boolean {
  if (!abandonCall(call)) return false;
  call.isCancelled = true;
  call.peer.transport.markCancelled(call.number, true);
  sendControl(call.peer.transport, Request.Cancel, [call.number]);
  call.peer.onCancel?.(call as never);
  return true;
}

/** Counts calls that wait in a pool's queue, and so have no number yet. */
export function countQueuedCalls(change: number): void {
  awaitedReplies[0] += change;
}

/** Removes and returns every awaited call to a peer, oldest first. */
export function takeCallsTo(peer: Peer, matches: (call: Call) => boolean = () => true): Call[] {
  const calls = slots
    .filter((call): call is Call => call?.peer === peer && matches(call))
    .sort((a, b) => ageOf(b) - ageOf(a));
  return calls.filter((call) => takeCall(peer, call.number));
}

/** The call to a peer that has been without a reply for longest, among those that match. */
export function oldestCallTo(peer: Peer, matches: (call: Call) => boolean): Call | undefined {
  const calls = slots.filter((call): call is Call => call?.peer === peer && matches(call));
  return calls.reduce((oldest, call) => (ageOf(call) > ageOf(oldest) ? call : oldest), calls[0]);
}

function ageOf(call: Call): number {
  return (lastNumber - call.number) & LAST_NUMBER;
}

export function countPendingCalls(): number {
  return awaitedReplies[0];
}

/** Those that nobody waits for, and whose replies have yet to come. */
export function countAbandonedCalls(): number {
  return slots.filter((call) => call?.isAbandoned).length;
}
