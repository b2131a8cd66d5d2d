// Tells a method about its caller: who it is, and whether it still waits.
import { InvalidArgument } from '../../errors/exceptions.js';
import type { Peer } from '../../space/tables.js';
import { Interest } from '../../transport/transport.js';

/** Work that is done for another thread: a call, or the reading of a stream's source. */
export interface Serving {
  readonly peer: Peer;
  readonly call: number;
  /** The envelope's. */
  readonly flags: number;
  readonly chain: number;
  readonly isOver: boolean;
  /** It was cancelled and has been answered, so its number may be another call's by now. */
  readonly isDetached?: boolean;
  controller: AbortController | undefined;
}

/** The thread that a method is running for. */
export interface Caller {
  readonly threadId: number;
  /** The ID of the caller's process, as the system gives it. */
  readonly pid: number;
  /** Aborts when the call is cancelled or its thread ends. Reading `aborted` works in a busy loop too. */
  readonly signal: AbortSignal;
}

/** Holds the work whose code is running, and nothing across an `await`. */
export const serving: { current: Serving | undefined } = { current: undefined };

export function cancellation(): Error {
  return new DOMException('The caller has cancelled the call.', 'AbortError');
}

/** Deno's `abort` reads the signal's `aborted`, which polls again. */
const aborting = new WeakSet<AbortController>();

/** Aborts the work's signal, if it has one and its caller has lost interest. */
export function pollCaller({ peer, call, isOver, isDetached, controller }: Serving): void {
  if (
    isOver ||
    controller === undefined ||
    aborting.has(controller) ||
    Reflect.get(AbortSignal.prototype, 'aborted', controller.signal)
  )
    return;
  const interest = isDetached ? Interest.Cancelled : peer.transport.interestIn(call);
  if (interest !== Interest.Cancelled && interest !== Interest.CallerEnded) return;
  aborting.add(controller);
  controller.abort(interest === Interest.Cancelled ? cancellation() : peer.died());
}

function pollingProperty(work: Serving, name: 'aborted' | 'reason'): PropertyDescriptor {
  return {
    configurable: true,
    get(this: AbortSignal) {
      pollCaller(work);
      return Reflect.get(AbortSignal.prototype, name, this);
    },
  };
}

function throwIfAborted(this: AbortSignal): void {
  if (this.aborted) throw this.reason;
}

function signalOf(work: Serving): AbortSignal {
  if (work.controller === undefined) {
    work.controller = new AbortController();
    Object.defineProperties(work.controller.signal, {
      aborted: pollingProperty(work, 'aborted'),
      reason: pollingProperty(work, 'reason'),
      throwIfAborted: { value: throwIfAborted, configurable: true, writable: true },
    });
    pollCaller(work);
  }
  return work.controller.signal;
}

/** In a method, before its first `await`: who calls, and a signal that aborts if they stop waiting. */
export function caller(): Caller {
  const work = serving.current;
  if (work === undefined) {
    throw new InvalidArgument(
      'caller(): no call from another thread is starting. Use it in a method, before the first await.',
    );
  }
  return {
    threadId: work.peer.threadId,
    pid: work.peer.pid,
    // A signal costs more than a call, so it is made only for those who ask.
    get signal() {
      return signalOf(work);
    },
  };
}
