// Puts the caller's own `await` on the stack of an error from another thread. Capturing a stack at each
// call would cost several times the call, so it is done only on failure: V8 adds async frames to a
// stack captured inside a promise reaction, by following that promise to whoever awaits it.

import { inheritsError } from '../../errors/node-realm.js';
import type { Identity } from '../../transport/transport.js';
import { excuseLostResult } from '../lost-results.js';

export function appendFrames(error: unknown, place: string, below: (...args: never[]) => unknown): void {
  try {
    const { stack } = error as Error;
    if (!inheritsError(error) || typeof stack !== 'string') return;
    const here: { stack?: string } = {};
    Error.captureStackTrace(here, below);
    const frames = here.stack?.split('\n').slice(1) ?? [];
    error.stack = [stack, `    at ${place}`, ...frames].join('\n');
  } catch {
    // A frozen error, or a hook on stacks that throws: the error goes on as it is.
  }
}

export function placeOf(method: string, { label }: Identity): string {
  return `remote ${method}() in ${label}`;
}

/** A promise that rejects with the error. Resolve `outcome`, the call's own promise, with it. */
export function rejectionWithCallerFrames(
  error: unknown,
  place: string,
  outcome: Promise<unknown> | undefined,
): Promise<never> {
  function rethrow(): never {
    appendFrames(error, place, rethrow);
    // Only now: V8 follows a promise to its awaiter only while that is its one reaction.
    excuseLostResult(outcome, error);
    throw error;
  }
  // The idle step lets the call's promise chain itself to this one first.
  return Promise.resolve().then().then(rethrow);
}
