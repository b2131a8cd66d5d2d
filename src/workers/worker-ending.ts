// Watches how a thread or a child process ends, and makes sure that a crash reaches someone.

import type { ChildProcess } from 'node:child_process';
import { errorMonitor } from 'node:events';
import type { Worker } from 'node:worker_threads';
import { describe } from '../errors/describe.js';
import { emitWarning } from '../errors/node-realm.js';
import { notify, subscribe } from '../space/listeners.js';
import { type Ending, type Explanation, type Peer, UNEXPLAINED } from '../space/tables.js';
import { CAN_INTERRUPT_THREADS } from '../transport/runtime.js';
import { directory } from '../transport/threads/thread-directory.js';
import { Timer } from '../transport/timers.js';

/** A terminated thread that takes longer than this to exit is inside a call that V8 cannot interrupt. */
const USUAL_EXIT_MILLIS = 200;
/** These ask a process to end. Any other signal is a crash, unless this thread sent it. */
const POLITE_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];

function summary(error: unknown): string {
  const { message } = Object(error);
  return typeof message === 'string' ? message.replace(/\.$/, '') : describe(error);
}

export class WorkerEnding implements Explanation {
  ending: Ending = UNEXPLAINED;
  /** The listeners of the user's that its error went to. */
  errorListeners = 0;
  /** This thread ended it by force. */
  wasTerminated = false;
  private hasExited = false;
  private listeners = new Set<() => void>();

  get hasCrashed(): boolean {
    const { signal } = this.ending;
    return (
      'cause' in this.ending ||
      (signal !== undefined && !this.wasTerminated && !POLITE_SIGNALS.includes(signal))
    );
  }

  onExit(listener: () => void): () => void {
    if (!this.hasExited) return subscribe(this.listeners, listener);
    const alone = new Set<() => void>();
    const unsubscribe = subscribe(alone, listener);
    notify(alone);
    return unsubscribe;
  }

  /** Says why the worker is about to be ended, unless it has ended already. */
  explainExit(how: string): void {
    if (this.ending === UNEXPLAINED) this.ending = { how };
  }

  /** A child's last message may be read after its exit. */
  recordError(cause: unknown): void {
    if (!('cause' in this.ending))
      this.ending = { ...this.ending, how: `ended with an error: ${summary(cause)}`, cause };
  }

  recordExit(exitCode: number | undefined, signal?: string): void {
    if (this.hasExited) return;
    const how = signal === undefined ? `exited with code ${exitCode}` : `was ended by ${signal}`;
    this.ending = { ...(this.ending === UNEXPLAINED ? { how } : this.ending), exitCode, signal };
    this.hasExited = true;
    notify(this.listeners);
    // They lead to the worker's root, which must be free to be collected.
    this.listeners = new Set();
  }
}

const endings = new WeakMap<Worker, WorkerEnding>();

/** Watching changes nothing: an error that nobody listens for is still thrown. */
export function endingOf(worker: Worker): WorkerEnding {
  const known = endings.get(worker);
  if (known !== undefined) return known;
  const ending = new WorkerEnding();
  endings.set(worker, ending);
  worker.on(errorMonitor as never, (cause: unknown) => {
    ending.recordError(cause);
    ending.errorListeners = worker.listeners('error').filter((listener) => listener !== ignoreError).length;
  });
  worker.once('exit', (code) => ending.recordExit(code));
  return ending;
}

export function hasExited(worker: Worker): boolean {
  // Deno keeps the ID, and drops the name.
  return worker.threadId < 0 || (!CAN_INTERRUPT_THREADS && Reflect.get(worker, 'threadName') === null);
}

/** A worker's error reaches callers as a cause. Without a listener it would end this thread too. */
export function ignoreError(): void {}

export function watchChild(child: ChildProcess): WorkerEnding {
  const ending = new WorkerEnding();
  child.on('error', (cause) => {
    // Otherwise it is only a signal that could not be sent.
    if (child.pid !== undefined) return;
    ending.recordError(cause);
    ending.recordExit(undefined);
  });
  child.once('exit', (code, signal) => {
    ending.wasTerminated = child.killed;
    ending.recordExit(code ?? undefined, signal ?? undefined);
  });
  return ending;
}

export function warnOfUnreportedDeath(watch: WorkerEnding, peer: Peer): void {
  const check = (): void => {
    const { ending, errorListeners } = watch;
    const isReported = errorListeners > 0 || (peer.isEndReported && peer.ending?.how === ending.how);
    if (!watch.hasCrashed || isReported) return;
    const { stack } = Object(ending.cause);
    const cause = 'cause' in ending ? ending.cause : peer.died();
    emitWarning(
      `${peer.title} ${ending.how}.`,
      'ERR_ORB_WORKER_DIED',
      cause,
      typeof stack === 'string' ? stack : undefined,
    );
  };
  const checkWhenKnown = (): void => void (watch.hasCrashed ? check() : watch.onExit(check));
  if (peer.ending === undefined) peer.endListeners.push(checkWhenKnown);
  else checkWhenKnown();
}

/** Lets a worker's callers hear of `terminate()` even while its thread is stuck in a native call. */
export function stopSpaceOnTerminate(worker: Worker, space: number): void {
  const { terminate } = worker;
  function value(this: Worker): Promise<number> {
    endingOf(worker).wasTerminated = true;
    if (!CAN_INTERRUPT_THREADS) directory.stop(space);
    const timer = new Timer(USUAL_EXIT_MILLIS, () => directory.stop(space));
    endingOf(worker).onExit(() => timer.cancel());
    return terminate.call(this);
  }
  Object.defineProperty(worker, 'terminate', { value, writable: true, configurable: true });
}
