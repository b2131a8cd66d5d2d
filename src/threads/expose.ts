import { isMainThread } from 'node:worker_threads';
import { requireObject } from '../calls/arguments.js';
import { serveRequest } from '../calls/requests.js';
import { InvalidArgument, InvalidReference } from '../errors/exceptions.js';
import { Referenced } from '../marshal/kinds.js';
import { markByReference } from '../space/exports.js';
import { handleOf } from '../space/handles.js';
import { Request } from '../wire/layout.js';
import { holdThread, port } from '../wire/port.js';

let root: object | undefined;

/**
 * Makes an object or a function this thread's root, which `spawn` and `connect` give to other threads.
 * Call it once. It keeps a worker alive, and never the main thread.
 */
export function expose(target: object): void {
  requireObject('expose', target);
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

serveRequest(Request.GetRoot, () => {
  if (root === undefined) throw new InvalidReference('This thread has exposed nothing.');
  return new Referenced(root);
});
