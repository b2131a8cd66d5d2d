// A worker that this thread started, and the ways to end it.
import type { ChildProcess } from 'node:child_process';
import type { Worker } from 'node:worker_threads';
import { tell } from '../calls/caller/ask.js';
import { handleOf } from '../space/handles.js';
import type { Peer } from '../space/tables.js';
import { holdThread } from '../transport/inbox.js';
import { Request } from '../transport/pib/layout.js';
import { delay } from '../transport/timers.js';
import type { Connection } from './connect.js';
import { flushOutputBeforeExit } from './output.js';
import { stopSpaceOnTerminate, type WorkerEnding, warnOfUnreportedDeath } from './worker-ending.js';

export const ASYNC_DISPOSE = Symbol.asyncDispose ?? Symbol.for('nodejs.asyncDispose');

/** A thread or a child process, from the moment that it is started. */
export interface Launched {
  readonly label: string;
  readonly thread?: Worker;
  readonly child?: ChildProcess;
  readonly ending: WorkerEnding;
  /** Resolves when it has exited. */
  terminate(): Promise<unknown>;
}

const byPeer = new WeakMap<Peer, OwnWorker>();
/** A root may be an object that the worker got from elsewhere. */
const byRoot = new WeakMap<object, OwnWorker>();

export function ownWorkerFor(remote: unknown): OwnWorker | undefined {
  const handle = handleOf(remote);
  return byRoot.get(handle?.remote ?? (remote as object)) ?? (handle && byPeer.get(handle.entry.home));
}

/** It must not lead to its root: the root's entry leads here, and is kept until the root has been collected. */
export class OwnWorker {
  readonly launched: Launched;
  readonly peer: Peer;
  isClosing = false;
  private ended: Promise<void> | undefined = undefined;

  constructor(launched: Launched, { root, peer }: Connection) {
    this.launched = launched;
    this.peer = peer;
    byPeer.set(peer, this);
    byRoot.set(root, this);
    Reflect.defineProperty(root, ASYNC_DISPOSE, { value: () => this.close(), configurable: true });
    flushOutputBeforeExit(peer);
    warnOfUnreportedDeath(launched.ending, peer);
    if (launched.thread !== undefined) stopSpaceOnTerminate(launched.thread, peer.space);
  }

  /** Asks it to end once its calls have finished, and resolves when it has. */
  close(): Promise<void> {
    if (!this.isClosing && this.peer.ending === undefined) tell(this.peer, Request.Close);
    this.isClosing = true;
    return this.whenEnded();
  }

  /** Ends it now. `how` completes "Thread 3 ..." in the errors of its calls. */
  kill(how: string): Promise<void> {
    this.launched.ending.explainExit(how);
    this.launched.terminate();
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
