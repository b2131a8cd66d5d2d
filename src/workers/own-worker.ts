// A worker that this thread started, and the ways to end it.
import type { Worker } from 'node:worker_threads';
import { tell } from '../calls/caller/ask.js';
import { handleOf } from '../space/handles.js';
import type { Peer } from '../space/tables.js';
import { holdThread } from '../transport/inbox.js';
import { Request } from '../transport/pib/layout.js';
import { delay } from '../transport/timers.js';
import type { Connection } from './connect.js';
import { flushOutputBeforeExit } from './output.js';
import { endingOf, stopSpaceOnTerminate, warnOfUnreportedDeath } from './worker-ending.js';

export const ASYNC_DISPOSE = Symbol.asyncDispose ?? Symbol.for('nodejs.asyncDispose');

const byPeer = new WeakMap<Peer, OwnWorker>();
/** A root may be an object that the worker got from elsewhere. */
const byRoot = new WeakMap<object, OwnWorker>();

export function ownWorkerFor(remote: unknown): OwnWorker | undefined {
  const handle = handleOf(remote);
  return byRoot.get(handle?.remote ?? (remote as object)) ?? (handle && byPeer.get(handle.entry.home));
}

/** It must not lead to its root: the root's entry leads here, and is kept until the root has been collected. */
export class OwnWorker {
  readonly worker: Worker;
  readonly peer: Peer;
  private isClosing = false;
  private ended: Promise<void> | undefined = undefined;

  constructor(worker: Worker, { root, peer }: Connection) {
    this.worker = worker;
    this.peer = peer;
    byPeer.set(peer, this);
    byRoot.set(root, this);
    Reflect.defineProperty(root, ASYNC_DISPOSE, { value: () => this.close(), configurable: true });
    flushOutputBeforeExit(peer);
    warnOfUnreportedDeath(worker, peer);
    stopSpaceOnTerminate(worker, peer.space);
  }

  /** What this thread has done to end it. */
  get fate(): 'killed' | 'closed' | undefined {
    if (endingOf(this.worker).wasTerminated) return 'killed';
    return this.isClosing ? 'closed' : undefined;
  }

  /** Asks it to end once its calls have finished, and resolves when it has. */
  close(): Promise<void> {
    if (!this.isClosing && this.peer.ending === undefined) tell(this.peer, Request.Close);
    this.isClosing = true;
    return this.whenEnded();
  }

  /** Ends it now. `how` completes "Thread 3 ..." in the errors of its calls. */
  kill(how: string): Promise<void> {
    endingOf(this.worker).explainExit(how);
    this.worker.terminate();
    return this.whenEnded();
  }

  private whenEnded(): Promise<void> {
    this.ended ??= this.awaitEnd();
    return this.ended;
  }

  private async awaitEnd(): Promise<void> {
    if (this.peer.ending !== undefined) return;
    const letGo = holdThread();
    await new Promise<void>((resolve) => this.peer.endListeners.push(resolve));
    letGo();
    // What the worker wrote last is still passing through the streams.
    await delay(0);
  }
}
