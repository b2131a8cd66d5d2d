// Watches how a Worker ends, and makes sure that an error which ended it reaches someone.
import { errorMonitor } from 'node:events';
import type { Worker } from 'node:worker_threads';
import { describe } from '../errors/describe.js';
import { emitWarning } from '../errors/node-realm.js';
import { notify, subscribe } from '../space/listeners.js';
import { type Ending, type Explanation, type Peer, UNEXPLAINED } from '../space/tables.js';
import { directory } from '../transport/threads/thread-directory.js';
import { Timer } from '../transport/timers.js';

/** A terminated thread that takes longer than this to exit is inside a call that V8 cannot interrupt. */
const USUAL_EXIT_MILLIS = 200;

function summary(error: unknown): string {
  const { message } = Object(error);
  return typeof message === 'string' ? message.replace(/\.$/, '') : describe(error);
}

/** Watching changes nothing: an error that nobody listens for is still thrown. */
export class WorkerEnding implements Explanation {
  ending: Ending = UNEXPLAINED;
  /** The listeners that the error went to. */
  errorListeners = 0;
  wasTerminated = false;
  private hasExited = false;
  private listeners = new Set<() => void>();

  constructor(worker: Worker) {
    worker.on(errorMonitor as never, (cause: unknown) => {
      if ('cause' in this.ending) return;
      this.ending = { how: `ended with an error: ${summary(cause)}`, cause };
      this.errorListeners = worker.listenerCount('error');
    });
    worker.once('exit', (code) => {
      if (this.ending === UNEXPLAINED) this.ending = { how: `exited with code ${code}` };
      this.hasExited = true;
      notify(this.listeners);
      // They lead to the worker's root, which must be free to be collected.
      this.listeners = new Set();
    });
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
}

const endings = new WeakMap<Worker, WorkerEnding>();

export function endingOf(worker: Worker): WorkerEnding {
  const ending = endings.get(worker) ?? new WorkerEnding(worker);
  endings.set(worker, ending);
  return ending;
}

/** Call it before the user can reach the Worker: its listeners so far are the broker's, which tell nobody. */
export function warnOfUnreportedDeath(worker: Worker, peer: Peer): void {
  const watch = endingOf(worker);
  const ownListeners = worker.listenerCount('error');
  const check = (): void => {
    const { ending, errorListeners } = watch;
    const isReported = errorListeners > ownListeners || (peer.isEndReported && peer.ending === ending);
    if ('cause' in ending && !isReported)
      emitWarning(
        `Thread ${peer.threadId} ${ending.how}.`,
        'ERR_ORB_WORKER_DIED',
        ending.cause,
        stackOf(ending.cause),
      );
  };
  const checkWhenKnown = (): void => void ('cause' in watch.ending ? check() : watch.onExit(check));
  if (peer.ending === undefined) peer.endListeners.push(checkWhenKnown);
  else checkWhenKnown();
}

function stackOf(error: unknown): string | undefined {
  const { stack } = Object(error);
  return typeof stack === 'string' ? stack : undefined;
}

/** Lets a worker's callers hear of `terminate()` even while its thread is stuck in a native call. */
export function stopSpaceOnTerminate(worker: Worker, space: number): void {
  const { terminate } = worker;
  function value(this: Worker): Promise<number> {
    endingOf(worker).wasTerminated = true;
    const timer = new Timer(USUAL_EXIT_MILLIS, () => directory.stop(space));
    endingOf(worker).onExit(() => timer.cancel());
    return terminate.call(this);
  }
  Object.defineProperty(worker, 'terminate', { value, writable: true, configurable: true });
}
