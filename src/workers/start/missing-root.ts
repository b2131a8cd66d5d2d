// Explains a worker that offers no root, if its file looks as though it was written for `exports: true`.
import { readFileSync, statSync } from 'node:fs';
import { emitWarning } from '../../errors/node-realm.js';
import { Timer } from '../../transport/timers.js';

const ADVICE = 'Its file has exports: to call those, pass the option exports: true.';
const PATIENCE_MILLIS = 2000;
const LARGEST_SOURCE = 16 << 20;

/** The text is all there is to go by: a file that does not import the broker runs none of its code. */
function hasOnlyExports(location: string | URL): boolean {
  try {
    const stat = statSync(location);
    const source = stat.isFile() && stat.size <= LARGEST_SOURCE ? readFileSync(location, 'latin1') : '';
    return /\bexport[\s{*]|\bmodule\.exports\b|\bexports[.[,]/.test(source) && !/\bexpose\(/.test(source);
  } catch {
    return false;
  }
}

/** Warns if the worker lives on for long without a root. Cancel the timer when the wait ends. */
export function warnIfRootIsLate(context: string, label: string, location: string | URL): Timer {
  return new Timer(PATIENCE_MILLIS, () => {
    if (hasOnlyExports(location))
      emitWarning(`${context}(): ${label} has not called expose(). ${ADVICE}`, 'ERR_ORB_STUCK_WORKER');
  });
}

/** For the broker's own error, which says that the worker ended or that the time ran out. */
export function addAdviceOnExports(failure: Error, location: string | URL): void {
  if (!hasOnlyExports(location)) return;
  const { message, stack } = failure;
  const value = `${message} ${ADVICE}`;
  Object.defineProperty(failure, 'message', { value, writable: true, configurable: true });
  if (stack !== undefined) failure.stack = stack.replace(message, () => value);
}
