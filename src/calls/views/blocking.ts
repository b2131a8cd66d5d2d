// Makes calls that block their thread. While it waits, the thread goes on taking messages: it serves those that
// its callee may be waiting for, and puts off the rest, in their order, until the event loop runs again.

import { Deadlock, LimitExceeded } from '../../errors/exceptions.js';
import { reader } from '../../marshal/message/reader.js';
import { start } from '../../marshal/message/writer.js';
import type { Method } from '../../marshal/references/method.js';
import { knownExport } from '../../space/exports.js';
import type { Handle } from '../../space/handles.js';
import { abandon } from '../../space/messages/rollback.js';
import { end } from '../../space/messages/transaction.js';
import { knownPeer, peerOf } from '../../space/peers.js';
import type { Export } from '../../space/tables.js';
import { DEADLOCK, inbox, STOPPED } from '../../transport/inbox.js';
import * as layout from '../../transport/pib/layout.js';
import { now } from '../../transport/timers.js';
import { serving } from '../callee/current-caller.js';
import { RelayedCall } from '../callee/forward.js';
import type { Invocation } from '../callee/invocation.js';
import { readCall } from '../callee/read-call.js';
import { dropStartedCalls, findWaitingCalls, WaitingCall } from '../callee/waiting-calls.js';
import { appendFrames, placeOf } from '../caller/caller-frames.js';
import { writeInvocation } from '../caller/invoke.js';
import { abandonCall, Call, cancelCall, sendCall, takeCallsTo, targetOf } from '../caller/pending.js';
import { type Deliver, readReply } from '../caller/read-reply.js';
import { type Deadline, NO_DEADLINE, throwIfAborted, timeoutError } from '../deadline.js';
import { defer } from '../deferred.js';
import { receiveNotice } from '../notices.js';
import { readPreview } from '../open-message.js';
import { deliver, inEmptyContext } from '../receive.js';
import { abortStreamsWith } from '../streams/stream-reader.js';
import { invokeOneWay } from './one-way.js';

/** `terminate()` stops only JavaScript, so a native wait comes back to it this often. */
const SLICE_MILLIS = 20;
/** A stack that overflowed inside the broker could lose a message, so nesting stops well short of that. */
const MOST_NESTED = 100;
const CHAINS_RESERVED_TOGETHER = 4096;

class BlockingCall extends Call {
  /** Shared by the blocking calls that are made in the course of serving this one. */
  chain = 0;
  /** This space's objects that its arguments passed by reference. */
  passed: ReadonlySet<Export | undefined> | undefined = undefined;
  isDone = false;
  isResult = false;
  value: unknown = undefined;
  objects: readonly object[] | undefined = undefined;

  override succeed(result: unknown, objects?: readonly object[]): void {
    this.isDone = this.isResult = true;
    this.value = result;
    this.objects = objects;
  }

  override fail(error: unknown): void {
    this.isDone = true;
    this.value = error;
  }
}

/** The blocking calls of this thread, outermost first. */
const waits: BlockingCall[] = [];
let nextChain = 0;
let chainsLeft = 0;
/** The chain of a blocking call that is held up while earlier calls are served. */
let heldUpChain: number | undefined;

function chainForNewCall(): number {
  const { current } = serving;
  if (current !== undefined && current.flags & layout.BLOCKING) return current.chain;
  if (heldUpChain !== undefined) return heldUpChain;
  if (chainsLeft-- === 0) {
    nextChain = inbox.reserveChains(CHAINS_RESERVED_TOGETHER);
    chainsLeft = CHAINS_RESERVED_TOGETHER - 1;
  }
  return nextChain++;
}

// Only the innermost wait takes calls that do not block, or a flood of them could nest without end.
function goesAhead(
  { flags, chain, entry, isServedWhileBlocked }: Invocation,
  innermost: BlockingCall,
): boolean {
  if (flags & layout.POOLED) return false;
  if (entry === undefined) return isServedWhileBlocked;
  if (entry.origin.relay !== undefined) return true;
  if (!(flags & layout.BLOCKING)) return innermost.passed?.has(entry.origin) === true;
  return waits.some((wait) => wait.chain === chain || wait.passed?.has(entry.origin));
}

/** Calls on the passed objects that were put off earlier have to start before any that come now. */
function serveDeferredFor(call: BlockingCall): void {
  for (const entry of call.passed ?? []) {
    // Those that are served may block in their turn, and put off more.
    while (entry?.waitingCalls) {
      // They stay in the queue meanwhile, where a nested wait that passes the same object finds the rest.
      const due = findWaitingCalls((invocation) => goesAhead(invocation, call));
      if (due.length === 0) return;
      for (const work of due) inEmptyContext(() => work.start(true));
      dropStartedCalls();
    }
  }
}

/**
 * A blocking call on an object of an outer wait must not overtake the calls put off for that wait. They
 * run on its chain, so that they may block on its caller, who is waiting for them too.
 */
function serveCallsBefore({ entry, chain }: Invocation): void {
  const outer = heldUpChain;
  heldUpChain = chain;
  try {
    for (const wait of waits.filter(({ passed }) => passed?.has(entry?.origin))) serveDeferredFor(wait);
  } finally {
    heldUpChain = outer;
  }
}

const deliverOrDefer: Deliver = (call, isResult, value, objects) => {
  if (!(call instanceof BlockingCall || call instanceof RelayedCall))
    defer({ run: () => deliver(call, isResult, value, objects) });
  else if (isResult) call.succeed(value, objects);
  else call.fail(value, objects);
};

function failOnDeath(call: BlockingCall): void {
  if (abandonCall(call)) call.isDone = true;
}

function deferNotice(kind: number, space: number): void {
  defer({ run: () => receiveNotice(kind, space) });
  if (kind === layout.ROOTS_CHANGED || kind === layout.LINK_ACCEPTED) return;
  for (const wait of waits) if (wait.peer.space === space) failOnDeath(wait);
  // This thread's callee may be waiting for one of these.
  const peer = knownPeer(space);
  if (peer !== undefined)
    for (const call of takeCallsTo(peer, (each) => each instanceof RelayedCall)) call.fail(peer.died());
}

function receiveWhileBlocked(size: number, call: BlockingCall): void {
  const flags = reader.field(layout.FLAGS);
  if (flags & layout.NOTICE) {
    deferNotice(reader.field(layout.CALL), reader.field(layout.PEER));
    return;
  }
  const peer = peerOf(reader.field(layout.PEER));
  if (flags & (layout.REPLY | layout.PREVIEW)) {
    if (flags & layout.PREVIEW) readPreview(peer, size);
    else readReply(peer, size, deliverOrDefer);
    return;
  }
  // Control messages too: the listeners that they queue must not see the blocked code's context.
  inEmptyContext(() => {
    const invocation = readCall(peer, size, flags);
    if (invocation === undefined) return;
    if (goesAhead(invocation, call)) {
      if (flags & layout.BLOCKING && waits.length > 1) serveCallsBefore(invocation);
      invocation.start(invocation, true);
      serveDeferredFor(call);
    } else defer(new WaitingCall(invocation));
  });
}

function deadlock({ method, peer }: BlockingCall): Deadlock {
  return new Deadlock(
    `${method.name}(): ${peer.label} is blocked in sync() on this one, directly or through others. Make one of the calls without sync().`,
  );
}

function awaitReply(call: BlockingCall, { signals, timeout }: Deadline): void {
  const endTime = timeout === undefined ? 0 : now() + timeout;
  serveDeferredFor(call);
  while (!call.isDone) {
    // A callback that was served meanwhile may have aborted one.
    throwIfAborted(signals);
    const millis = timeout === undefined ? SLICE_MILLIS : Math.min(endTime - now(), SLICE_MILLIS);
    if (millis <= 0) throw timeoutError(`${call.method.name}() did not finish`, timeout as number);
    const size = inbox.takeBlocking(call.peer.space, Math.ceil(millis * 1000));
    if (size === DEADLOCK) throw deadlock(call);
    if (size === STOPPED) process.exit(1);
    if (size !== 0) receiveWhileBlocked(size, call);
  }
}

function postBlocking(
  { entry }: Handle,
  method: Method,
  args: readonly unknown[],
  deadline: Deadline,
): BlockingCall {
  const call = new BlockingCall(entry.home, method);
  const writer = start(layout.Request.InvokeMethod, entry.home.transport, args);
  try {
    writeInvocation(writer, method, args);
    throwIfAborted(deadline.signals);
    writer.flags |= layout.BLOCKING | layout.CANCELLABLE;
    writer.chain = call.chain = chainForNewCall();
    if (!sendCall(writer, call, targetOf(entry, method))) failOnDeath(call);
    if (writer.references !== undefined)
      call.passed = new Set([...writer.references.keys()].map(knownExport));
    return call;
  } finally {
    end(writer);
  }
}

export function invokeBlocking(handle: Handle, method: Method, args: readonly unknown[]): unknown {
  if (method.isOneWay) return invokeOneWay(handle, method, args);
  if (waits.length === MOST_NESTED) {
    abandon(args);
    const message = `${method.name}(): blocking calls are nested more than ${MOST_NESTED} deep in this thread.`;
    throw new LimitExceeded({ message, limit: 'maxDepth' });
  }
  const deadline = handle.view ?? NO_DEADLINE;
  const call = postBlocking(handle, method, args, deadline);
  let resumeReading: (() => void) | undefined;
  waits.push(call);
  try {
    if (reader.isInDecoder) resumeReading = reader.suspend();
    awaitReply(call, deadline);
  } finally {
    waits.pop();
    resumeReading?.();
    if (!call.isDone) cancelCall(call);
  }
  if (call.isAbandoned) throw call.peer.died(method.name);
  if (!call.isResult) {
    appendFrames(call.value, placeOf(method.name, call.peer), invokeBlocking);
    throw call.value;
  }
  if (call.objects !== undefined) abortStreamsWith(deadline.signals, call.objects);
  return call.value;
}
