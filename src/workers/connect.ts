// Waits for the root of another thread, or for a listener's object.

import { Worker } from 'node:worker_threads';
import { ask } from '../calls/caller/ask.js';
import { abandonCall } from '../calls/caller/pending.js';
import {
  checkWaitOptions,
  deadlineOf,
  timeoutError,
  type WaitOptions,
  watchDeadline,
} from '../calls/deadline.js';
import { rootListeners } from '../calls/notices.js';
import { describe } from '../errors/describe.js';
import { InvalidArgument, InvalidReference, SpaceDied } from '../errors/exceptions.js';
import { Method } from '../marshal/references/method.js';
import type { Remote } from '../schema/remote-type.js';
import { peerOf } from '../space/peers.js';
import {
  type Ending,
  type Explanation,
  type Peer,
  spaceDied,
  threadIdentity,
  UNEXPLAINED,
} from '../space/tables.js';
import { holdThread, inbox } from '../transport/inbox.js';
import { Request } from '../transport/pib/layout.js';
import { addressFor, links, systemError } from '../transport/processes/process-links.js';
import type { ProcessTransport } from '../transport/processes/process-transport.js';
import { CAN_INTERRUPT_THREADS } from '../transport/runtime.js';
import { directory, NO_ROOT_YET, THREAD_ENDED } from '../transport/threads/thread-directory.js';
import { delay, now, Timer } from '../transport/timers.js';
import { ownRoot } from './expose.js';
import { endingOf, hasExited } from './worker-ending.js';

/** Nothing tells a space that a bare ID names no thread, so the wait for one needs an end. */
const BARE_ID_TIMEOUT = 30_000;

export interface Connection {
  readonly root: object;
  readonly peer: Peer;
}

/** A separate function, so that the listener does not capture the root and keep it from being collected. */
function stopSpaceAtExit(explanation: Explanation | undefined, space: number): void {
  explanation?.onExit(() => directory.stop(space));
}

/** Waits for a thread's root. `explanation` is known to whoever has the thread's `Worker`. */
export function reachRoot(
  context: string,
  threadId: number,
  explanation: Explanation | undefined,
  options: WaitOptions,
): Promise<Connection> {
  const cleanUps: (() => void)[] = [];
  return new Promise<Connection>((resolve, reject) => {
    options.signal?.throwIfAborted();
    let isFound = false;

    function look(): void {
      const space = directory.findRoot(threadId);
      if (space === THREAD_ENDED && !explanation)
        reject(spaceDied(threadIdentity(threadId), UNEXPLAINED, context));
      if (space === THREAD_ENDED || space === NO_ROOT_YET) return;
      isFound = true;
      rootListeners.delete(look);
      const peer = peerOf(space);
      peer.explanation ??= explanation;
      if (space === inbox.space) {
        resolve({ root: ownRoot() as object, peer });
        return;
      }
      if (!CAN_INTERRUPT_THREADS) stopSpaceAtExit(explanation, space);
      const call = ask(peer, Request.GetRoot, new Method(context));
      cleanUps.push(() => abandonCall(call));
      const prepared = peer.transport.prepare();
      call.promise().then(async (root) => {
        await prepared;
        resolve({ root: root as object, peer });
      }, reject);
    }

    const what = `${context}(): thread ${threadId} did not offer its root`;
    cleanUps.push(holdThread(), watchDeadline(deadlineOf(options), what, reject), () =>
      rootListeners.delete(look),
    );
    const failUnlessFound = (known: Ending): void => {
      if (!isFound)
        reject(
          spaceDied(
            threadIdentity(threadId),
            { ...known, how: `${known.how}, without calling expose()` },
            context,
          ),
        );
    };
    if (explanation) cleanUps.push(explanation.onExit(() => failUnlessFound(explanation.ending)));
    rootListeners.add(look);
    look();
  }).finally(() => {
    for (const cleanUp of cleanUps) cleanUp();
  });
}

/** Asks a process for its object. `ifEnded` completes the message of the error if the process ends first. */
export function askForRoot(
  context: string,
  peer: Peer,
  options: WaitOptions,
  ifEnded = '',
): Promise<Connection> {
  const call = ask(peer, Request.GetRoot, new Method(context));
  let unwatch: (() => void) | undefined;
  return new Promise<Connection>((resolve, reject) => {
    unwatch = watchDeadline(
      deadlineOf(options),
      `${context}(): ${peer.label} did not offer its root`,
      reject,
    );
    call.promise().then(
      (root) => resolve({ root: root as object, peer }),
      (error: unknown) => {
        const { ending } = peer;
        reject(
          error instanceof SpaceDied && ending
            ? spaceDied(peer, { ...ending, how: ending.how + ifEnded }, context)
            : error,
        );
      },
    );
  }).finally(() => {
    unwatch?.();
    abandonCall(call);
  });
}

/** One link serves every `connect` of this thread to one listener. */
const listeners = new Map<string, Peer>();
const dialled = new WeakSet<Peer>();
/** The listener is not there yet, has just gone, or has all the connections that its queue holds. */
const WORTH_ANOTHER_TRY = ['ENOENT', 'ECONNREFUSED', 'EAGAIN'];
const LONGEST_PAUSE = 50;

function linkTo(name: string, path: string): Peer | undefined {
  const known = listeners.get(path);
  if (known !== undefined) return known;
  const linked = links.linkToListener(path);
  if (typeof linked === 'string') {
    if (WORTH_ANOTHER_TRY.includes(linked)) return undefined;
    throw systemError('connect', `reach ${JSON.stringify(name)}`, linked);
  }
  const peer = peerOf(linked);
  listeners.set(path, peer);
  dialled.add(peer);
  peer.endListeners.push(() => listeners.get(path) === peer && listeners.delete(path));
  return peer;
}

async function reachListener(
  name: string,
  { signal, timeout = BARE_ID_TIMEOUT }: WaitOptions,
): Promise<Connection> {
  const path = addressFor('connect', checkName('connect', name));
  const end = now() + timeout;
  for (let pause = 1; ; pause = Math.min(pause * 2, LONGEST_PAUSE)) {
    signal?.throwIfAborted();
    const peer = linkTo(name, path);
    try {
      if (peer)
        return await askForRoot('connect', peer, { signal, timeout: Math.ceil(Math.max(end - now(), 0)) });
    } catch (failure) {
      // A listener that is closing, or has died, may be followed by another.
      if (!(failure instanceof InvalidReference) || peer?.transport.fault !== undefined) throw failure;
      listeners.delete(path);
    }
    if (now() >= end) throw timeoutError(`connect(): nobody listened on ${JSON.stringify(name)}`, timeout);
    await delay(Math.min(pause, end - now()));
  }
}

/** Ends the link to a listener once the calls made on it have finished. Undefined for any other peer. */
export function hangUp(peer: Peer, timeout: number | undefined): Promise<void> | undefined {
  if (!dialled.has(peer)) return undefined;
  for (const [path, each] of listeners) if (each === peer) listeners.delete(path);
  const disconnect = (): void => (peer.transport as ProcessTransport).disconnect();
  return new Promise((resolve) => {
    if (peer.ending !== undefined) return resolve();
    const letGo = holdThread();
    const timer = timeout === undefined ? undefined : new Timer(timeout, disconnect);
    peer.endListeners.push(letGo, () => timer?.cancel(), resolve);
    ask(peer, Request.Drain, new Method('close'), 'own').promise().then(disconnect, disconnect);
  });
}

export function checkName(context: string, name: unknown): string {
  if (typeof name === 'string' && name !== '' && !name.includes('\0')) return name;
  throw new InvalidArgument(`${context}(): expected a name or a socket's path, not ${describe(name)}.`);
}

/**
 * The root of a thread that someone else started: a parent, a child or a sibling. `0` is the main
 * thread. Given a name, the object that another process serves with `listen`. Waits for either: by default
 * without end for a `Worker`, and otherwise for 30 seconds.
 */
export async function connect<T>(
  thread: Worker | number | string,
  options: WaitOptions = {},
): Promise<Remote<T>> {
  checkWaitOptions('connect', options);
  let connection: Connection;
  if (typeof thread === 'string') {
    connection = await reachListener(thread, options);
  } else if (thread instanceof Worker) {
    if (hasExited(thread))
      throw spaceDied(threadIdentity(thread.threadId), { how: 'is a worker that has ended' }, 'connect');
    connection = await reachRoot('connect', thread.threadId, endingOf(thread), options);
  } else if (Number.isInteger(thread) && thread >= 0 && thread < 2 ** 31) {
    const { signal, timeout = BARE_ID_TIMEOUT } = options;
    connection = await reachRoot('connect', thread, undefined, { signal, timeout });
  } else {
    throw new InvalidArgument(`connect(): expected a Worker, a threadId or a name, not ${describe(thread)}.`);
  }
  return connection.root as Remote<T>;
}
