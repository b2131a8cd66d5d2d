// Waits for another thread's root.
import { Worker } from 'node:worker_threads';
import { ask } from '../calls/caller/ask.js';
import { abandonCall } from '../calls/caller/pending.js';
import { checkWaitOptions, deadlineOf, type WaitOptions, watchDeadline } from '../calls/deadline.js';
import { rootListeners } from '../calls/notices.js';
import { describe } from '../errors/describe.js';
import { InvalidArgument } from '../errors/exceptions.js';
import { Method } from '../marshal/references/method.js';
import type { Remote } from '../schema/remote-type.js';
import { peerOf } from '../space/peers.js';
import { type Ending, type Explanation, type Peer, spaceDied, UNEXPLAINED } from '../space/tables.js';
import { holdThread, inbox } from '../transport/inbox.js';
import { Request } from '../transport/pib/layout.js';
import { directory, NO_ROOT_YET, THREAD_ENDED } from '../transport/threads/thread-directory.js';
import { ownRoot } from './expose.js';
import { endingOf } from './worker-ending.js';

/** Nothing tells a space that a bare ID names no thread, so the wait for one needs an end. */
const BARE_ID_TIMEOUT = 30_000;

export interface Connection {
  readonly root: object;
  readonly peer: Peer;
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
      if (space === THREAD_ENDED && !explanation) reject(spaceDied(threadId, UNEXPLAINED, context));
      if (space === THREAD_ENDED || space === NO_ROOT_YET) return;
      isFound = true;
      rootListeners.delete(look);
      const peer = peerOf(space);
      peer.explanation ??= explanation;
      if (space === inbox.space) {
        resolve({ root: ownRoot() as object, peer });
        return;
      }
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
        reject(spaceDied(threadId, { ...known, how: `${known.how}, without calling expose()` }, context));
    };
    if (explanation) cleanUps.push(explanation.onExit(() => failUnlessFound(explanation.ending)));
    rootListeners.add(look);
    look();
  }).finally(() => {
    for (const cleanUp of cleanUps) cleanUp();
  });
}

/**
 * The root of a thread that someone else started: a parent, a child or a sibling. `0` is the main
 * thread. Waits for its `expose`: by default without end for a `Worker`, and 30 seconds for an ID.
 */
export async function connect<T>(thread: Worker | number, options: WaitOptions = {}): Promise<Remote<T>> {
  checkWaitOptions('connect', options);
  let connection: Connection;
  if (thread instanceof Worker) {
    if (thread.threadId < 0)
      throw spaceDied(thread.threadId, { how: 'is a worker that has ended' }, 'connect');
    connection = await reachRoot('connect', thread.threadId, endingOf(thread), options);
  } else if (Number.isInteger(thread) && thread >= 0 && thread < 2 ** 31) {
    const { signal, timeout = BARE_ID_TIMEOUT } = options;
    connection = await reachRoot('connect', thread, undefined, { signal, timeout });
  } else {
    throw new InvalidArgument(`connect(): expected a Worker or a threadId, not ${describe(thread)}.`);
  }
  return connection.root as Remote<T>;
}
