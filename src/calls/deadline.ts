// Timeouts and abort signals, for whatever waits.
import { describe } from '../errors/describe.js';
import { InvalidArgument } from '../errors/exceptions.js';

/** Ways to stop waiting. */
export interface WaitOptions {
  /** Rejects with the signal's reason when it aborts. */
  signal?: AbortSignal;
  /** Rejects with a `TimeoutError` after this many milliseconds. */
  timeout?: number;
}

/** Past this, `setTimeout` would fire at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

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

export function timeoutError(what: string, timeout: number): Error {
  return new DOMException(`${what} within ${timeout} ms.`, 'TimeoutError');
}

/**
 * Calls `stop` with the reason if the signal aborts or the time runs out. Returns the function that
 * ends the watch. `what` starts the timeout's message: "get() did not finish".
 */
export function watchDeadline(
  { signal, timeout }: WaitOptions,
  what: string,
  stop: (reason: unknown) => void,
): () => void {
  const onAbort = (): void => stop(signal?.reason);
  signal?.addEventListener('abort', onAbort);
  const hasTimer = timeout !== undefined && timeout <= LONGEST_TIMER;
  const timer = hasTimer ? setTimeout(() => stop(timeoutError(what, timeout)), timeout) : undefined;
  return () => {
    signal?.removeEventListener('abort', onAbort);
    clearTimeout(timer);
  };
}
