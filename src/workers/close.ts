// Ends a worker that `spawn` started: the public function, and the request behind it.

import type { ChildProcess } from 'node:child_process';
import { isMainThread, type Worker } from 'node:worker_threads';
import { whenRunningCallsEnd } from '../calls/callee/running.js';
import { raiseDueWarnings } from '../calls/callee/unheard-failures.js';
import { flushOutput } from '../calls/callee/unwritten-output.js';
import { startAllHeldCalls } from '../calls/callee/waiting-calls.js';
import { checkWaitOptions } from '../calls/deadline.js';
import { describe } from '../errors/describe.js';
import { InvalidArgument } from '../errors/exceptions.js';
import { handleOf } from '../space/handles.js';
import { delay, Timer } from '../transport/timers.js';
import { hangUp } from './connect.js';
import { ownWorkerFor } from './own-worker.js';
import { parentProcess } from './parent-process.js';

export interface CloseOptions {
  /** Milliseconds after which whatever is still running is ended by force. Default: no limit. */
  timeout?: number | undefined;
}

/** What is no object is ignored: `close` may be a callback, and so be passed an index or a signal's name. */
export function closeTimeoutOf(options: unknown): number | undefined {
  if (typeof options !== 'object' || options === null) return undefined;
  const { timeout } = options as CloseOptions;
  checkWaitOptions('close', { timeout });
  return timeout;
}

/** The `Worker` that `spawn` started for this remote's thread. */
export function workerOf(remote: object): Worker | undefined {
  return ownWorkerFor(remote)?.launched.thread;
}

/** The `ChildProcess` behind a worker that this thread started with `process: true`. */
export function processOf(remote: object): ChildProcess | undefined {
  return ownWorkerFor(remote)?.launched.child;
}

/**
 * Ends a worker that `spawn` started, once the calls already made have finished and its output is
 * flushed. When the timeout passes, calls that are left reject with `SpaceDied`. Safe to repeat.
 * Given a remote from `connect(name)`, it ends this thread's connection to that listener in the same way.
 */
export function close(remote: object, options: CloseOptions): Promise<void>;
export function close(remote: object): Promise<void>;
export async function close(remote: object, options?: CloseOptions): Promise<void> {
  const own = ownWorkerFor(remote);
  const timeout = closeTimeoutOf(options);
  if (own === undefined) {
    const home = handleOf(remote)?.entry.home;
    const hungUp = home && hangUp(home, timeout);
    if (hungUp) return hungUp;
    const what = home ? `a remote of ${home.label}, which this thread did not start` : describe(remote);
    throw new InvalidArgument(`close(): expected what spawn() or connect(name) returned, not ${what}.`);
  }
  const how = `was ended, because it had not closed within ${timeout} ms`;
  const timer = timeout === undefined ? undefined : new Timer(timeout, () => own.kill(how));
  await own.close();
  timer?.cancel();
}

// Unlike terminate(), process.exit() sends on the output that is still queued in the worker.
const exit = process.exit;

async function exitAfterCalls(): Promise<void> {
  await startAllHeldCalls();
  await whenRunningCallsEnd();
  await raiseDueWarnings();
  await delay(0);
  if (parentProcess !== undefined) await flushOutput();
  exit.call(process, 0);
}

export function serveClose(): void {
  if (isMainThread && parentProcess === undefined)
    throw new InvalidArgument('The main thread cannot be closed.');
  exitAfterCalls();
}
