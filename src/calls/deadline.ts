// Timeouts and abort signals, for whatever waits.

import { addAbortListener } from 'node:events';
import { describe } from '../errors/describe.js';
import { InvalidArgument } from '../errors/exceptions.js';
import { OTHER_RUNTIME } from '../transport/runtime.js';
import { Timer } from '../transport/timers.js';

/** Ways to stop waiting. */
export interface WaitOptions {
  /** Rejects with the signal's reason when it aborts. */
  signal?: AbortSignal | undefined;
  /** Rejects with a `TimeoutError` after this many milliseconds. */
  timeout?: number | undefined;
}

export interface Deadline {
  readonly signals: readonly AbortSignal[];
  readonly timeout: number | undefined;
}

export const NO_DEADLINE: Deadline = { signals: [], timeout: undefined };

export function checkWaitOptions(context: string, options: WaitOptions): void {
  if (typeof options !== 'object' || options === null) {
    throw new InvalidArgument(`${context}(): options must be an object, not ${describe(options)}.`);
  }
  const { signal, timeout } = options;
  if (timeout !== undefined && !(typeof timeout === 'number' && timeout >= 0)) {
    throw new InvalidArgument(
      `${context}(): timeout must be 0 or more milliseconds, not ${describe(timeout)}.`,
    );
  }
  if (
    signal !== undefined &&
    (typeof signal?.addEventListener !== 'function' || typeof signal.aborted !== 'boolean')
  ) {
    throw new InvalidArgument(`${context}(): signal must be an AbortSignal, not ${describe(signal)}.`);
  }
}

export function timeoutError(what: string, timeout: number, detail = ''): Error {
  return new DOMException(`${what} within ${timeout} ms.${detail && ` ${detail}`}`, 'TimeoutError');
}

type Stop = (reason: unknown) => void;

/** One listener serves all that wait on a signal: Node scans its listeners, and warns past ten. */
const waiting = new WeakMap<AbortSignal, { stops: Set<Stop>; onAbort: () => void }>();

function watchSignal(signal: AbortSignal, stop: Stop): void {
  let watch = waiting.get(signal);
  if (watch === undefined) {
    const stops = new Set<Stop>();
    const onAbort = (): void => {
      for (const each of stops) each(signal.reason);
    };
    watch = { stops, onAbort };
    waiting.set(signal, watch);
  }
  if (watch.stops.size === 0) hearAbort(signal, watch.onAbort);
  watch.stops.add(stop);
}

/** Under Deno a listener can hide the event from later ones, but not from a signal that follows this one. */
const followers = new WeakMap<AbortSignal, AbortSignal>();

/** Unlike addEventListener, this is heard even if an earlier listener stops the event. It may be heard twice. */
export function hearAbort(signal: AbortSignal, listener: () => void): void {
  addAbortListener(signal, listener);
  if (OTHER_RUNTIME !== 'Deno') return;
  const follower = followers.get(signal) ?? AbortSignal.any([signal]);
  followers.set(signal, follower);
  addAbortListener(follower, listener);
}

function stopHearingAbort(signal: AbortSignal, listener: () => void): void {
  signal.removeEventListener('abort', listener);
  followers.get(signal)?.removeEventListener('abort', listener);
}

function unwatchSignal(signal: AbortSignal, stop: Stop): void {
  const watch = waiting.get(signal);
  if (watch?.stops.delete(stop) && watch.stops.size === 0) stopHearingAbort(signal, watch.onAbort);
}

export function throwIfAborted(signals: readonly AbortSignal[]): void {
  for (const signal of signals) if (signal.aborted) throw signal.reason;
}

export function deadlineOf({ signal, timeout }: WaitOptions): Deadline {
  return { signals: signal === undefined ? [] : [signal], timeout };
}

/**
 * Calls `stop` with the reason if a signal aborts or the time runs out. Returns the function that
 * ends the watch. `what` starts the timeout's message: "get() did not finish". `detail` may end it.
 */
export function watchDeadline(
  { signals, timeout }: Deadline,
  what: string,
  stop: Stop,
  detail?: () => string,
): () => void {
  for (const signal of signals) watchSignal(signal, stop);
  const timer =
    timeout === undefined
      ? undefined
      : new Timer(timeout, () => stop(timeoutError(what, timeout, detail?.())));
  return () => {
    for (const signal of signals) unwatchSignal(signal, stop);
    timer?.cancel();
  };
}
