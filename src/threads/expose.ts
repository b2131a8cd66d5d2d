import { isMainThread } from 'node:worker_threads';
import { serveRequest } from '../calls/requests.js';
import { describe } from '../errors/describe.js';
import { InvalidArgument, InvalidReference } from '../errors/exceptions.js';
import { markByReference } from '../space/exports.js';
import { handleOf, isObject } from '../space/handles.js';
import { Request } from '../wire/layout.js';
import { holdThread, port } from '../wire/port.js';

let root: object | undefined;

/**
 * Makes an object or a function this thread's root, which `spawn` and `connect` give to other threads.
 * Call it once. It keeps a worker alive, and never the main thread.
 */
export function expose(target: object): void {
  if (!isObject(target))
    throw new InvalidArgument(`expose(): expected an object or a function, not ${describe(target)}.`);
  if (target instanceof Promise)
    throw new InvalidArgument('expose(): the target is a promise. Await it first.');
  if (root !== undefined)
    throw new InvalidArgument('expose(): this thread has a root already, and can have only one.');
  if (!handleOf(target)) markByReference(target);
  root = target;
  if (!isMainThread) holdThread();
  port.announceRoot();
}

export function ownRoot(): object | undefined {
  return root;
}

// In an array, so that a root with a `then` method is not mistaken for a promise.
serveRequest(Request.GetRoot, () => {
  if (root === undefined) throw new InvalidReference('This thread has exposed nothing.');
  return [root];
});
