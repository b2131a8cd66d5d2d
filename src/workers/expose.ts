// Makes an object this thread's root, and gives it to the threads that ask.

import { isPromise } from 'node:util/types';
import { isMainThread } from 'node:worker_threads';
import { replyWithError, replyWithResult } from '../calls/callee/reply.js';
import { defer } from '../calls/deferred.js';
import { InvalidArgument, InvalidReference } from '../errors/exceptions.js';
import { Method } from '../marshal/references/method.js';
import { Referenced } from '../marshal/values/kinds.js';
import type { InferAll, Interface } from '../schema/types.js';
import { mark } from '../space/lifetimes.js';
import type { Peer } from '../space/tables.js';
import { holdThread } from '../transport/inbox.js';
import type { ProcessTransport } from '../transport/processes/process-transport.js';
import { directory } from '../transport/threads/thread-directory.js';
import { checkCopyOnExpose } from './other-copy.js';
import { parentProcess } from './parent-process.js';

let root: object | undefined;
/** A child process is asked for its root before it has one. */
let answerParent: (() => void) | undefined;
/** What each listener serves, by its ID. */
export const servedObjects = new Map<number, object>();

/**
 * Makes an object or a function this thread's root, which `spawn` and `connect` give to other threads.
 * Call it once. With interfaces, it offers only their methods.
 * It keeps a worker alive, and never the main thread.
 */
export function expose<Interfaces extends readonly Interface<unknown>[]>(
  target: object & NoInfer<InferAll<Interfaces>>,
  ...interfaces: Interfaces
): void {
  if (isPromise(target)) throw new InvalidArgument('expose(): the target is a promise. Await it first.');
  if (root !== undefined)
    throw new InvalidArgument('expose(): this thread has a root already, and can have only one.');
  mark('expose', target, interfaces);
  root = target;
  checkCopyOnExpose();
  if (!isMainThread || parentProcess !== undefined) holdThread();
  directory.announceRoot();
  // Later, since the file may yet throw.
  if (answerParent !== undefined) defer({ run: answerParent });
}

export function ownRoot(): object | undefined {
  return root;
}

function rootFor({ transport }: Peer): object | undefined {
  return transport.mayControl ? root : servedObjects.get((transport as ProcessTransport).listener);
}

const GET_ROOT = new Method('connect');

/** The handler of Get Root. It runs no user code and promises no order, so even a blocked thread answers at once. */
export function returnRoot(peer: Peer, call: number, flags: number): undefined {
  const answer = (): void => {
    const object = rootFor(peer);
    const to = { peer, call, flags, method: GET_ROOT };
    if (object === undefined) replyWithError(to, new InvalidReference('This thread has exposed nothing.'));
    else replyWithResult(to, new Referenced(object));
  };
  if (peer === parentProcess && root === undefined) answerParent = answer;
  else answer();
}
