// Makes an object this thread's root, and gives it to the threads that ask.
import { isPromise } from 'node:util/types';
import { isMainThread } from 'node:worker_threads';
import { InvalidArgument, InvalidReference } from '../errors/exceptions.js';
import { emitWarning } from '../errors/node-realm.js';
import { Referenced } from '../marshal/values/kinds.js';
import type { InferAll, Interface } from '../schema/types.js';
import { mark } from '../space/lifetimes.js';
import { holdThread } from '../transport/inbox.js';
import { isStartedByOtherCopy } from '../transport/settings.js';
import { directory } from '../transport/threads/thread-directory.js';

let root: object | undefined;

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
  // Not an error: the worker may go on to expose a root through its parent's copy too.
  if (isStartedByOtherCopy) {
    emitWarning(
      'expose(): another copy of shmorb started this worker, and cannot see this root. Both threads have to import the same copy: try npm dedupe.',
      'ERR_ORB_OTHER_COPY',
    );
  }
  if (!isMainThread) holdThread();
  directory.announceRoot();
}

export function ownRoot(): object | undefined {
  return root;
}

export function serveGetRoot(): Referenced {
  if (root === undefined) throw new InvalidReference('This thread has exposed nothing.');
  return new Referenced(root);
}
