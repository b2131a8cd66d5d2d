// Ends a worker that `spawn` started: the public function, and the request behind it.
import { isMainThread, type Worker } from 'node:worker_threads';
import { whenRunningCallsEnd } from '../calls/callee/running.js';
import { startAllHeldCalls } from '../calls/callee/waiting-calls.js';
import { tell } from '../calls/caller/ask.js';
import { describe } from '../errors/describe.js';
import { InvalidArgument } from '../errors/exceptions.js';
import { handleOf } from '../space/handles.js';
import type { Peer } from '../space/tables.js';
import { holdThread } from '../transport/inbox.js';
import { Request } from '../transport/pib/layout.js';
import { delay } from '../transport/timers.js';
import type { Connection } from './connect.js';
import { flushOutputBeforeExit } from './output.js';
import { stopSpaceOnTerminate, warnOfUnreportedDeath } from './worker-ending.js';

interface Spawned {
  readonly worker: Worker;
  readonly peer: Peer;
  closed?: Promise<void>;
}

export const ASYNC_DISPOSE = Symbol.asyncDispose ?? Symbol.for('nodejs.asyncDispose');

const byPeer = new WeakMap<Peer, Spawned>();
/** A root may be an object that the worker got from elsewhere. */
const byRoot = new WeakMap<object, Spawned>();

function spawnedFor(remote: unknown): Spawned | undefined {
  const handle = handleOf(remote);
  return byRoot.get(handle?.remote ?? (remote as object)) ?? (handle && byPeer.get(handle.entry.home));
}

export function adoptWorker(worker: Worker, { root, peer }: Connection): void {
  const spawned = { worker, peer };
  byPeer.set(peer, spawned);
  byRoot.set(root, spawned);
  Reflect.defineProperty(root, ASYNC_DISPOSE, { value: () => close(root), configurable: true });
  flushOutputBeforeExit(peer);
  warnOfUnreportedDeath(worker, peer);
  stopSpaceOnTerminate(worker, peer.space);
}

/** The `Worker` that `spawn` started for this remote's thread. */
export function workerOf(remote: object): Worker | undefined {
  return spawnedFor(remote)?.worker;
}

/** Asks a peer's thread to end once its calls have finished, and resolves when it has. */
async function closePeer(peer: Peer): Promise<void> {
  if (peer.ending !== undefined) return;
  tell(peer, Request.Close);
  const letGo = holdThread();
  await new Promise<void>((resolve) => peer.endListeners.push(resolve));
  letGo();
  // What the worker wrote last is still passing through the streams.
  await delay(0);
}

/**
 * Ends a worker that `spawn` started, once the calls already made have finished and its output is
 * flushed. Safe to repeat. To end it at once, use `workerOf(remote).terminate()`.
 */
export async function close(remote: object): Promise<void> {
  const spawned = spawnedFor(remote);
  if (spawned === undefined) {
    const what = handleOf(remote) ? 'a remote of a thread that it did not start' : describe(remote);
    throw new InvalidArgument(`close(): expected what spawn() returned, not ${what}.`);
  }
  spawned.closed ??= closePeer(spawned.peer);
  await spawned.closed;
}

// Unlike terminate(), process.exit() sends on the output that is still queued in the worker.
const exit = process.exit;

async function exitAfterCalls(): Promise<void> {
  await startAllHeldCalls();
  await whenRunningCallsEnd();
  await delay(0);
  exit.call(process, 0);
}

export function serveClose(): void {
  if (isMainThread) throw new InvalidArgument('The main thread cannot be closed.');
  exitAfterCalls();
}
