// The public functions that give a remote another way to call.

import { InvalidArgument } from '../../errors/exceptions.js';
import { hiddenField } from '../../marshal/hidden-field.js';
import type { DeepMark, OneWayRemote, RemoteMark, SyncRemote } from '../../schema/remote-type.js';
import { requireRemote } from '../../space/argument-checks.js';
import { type Handle, handleOf, isObject, type View } from '../../space/handles.js';
import { invoke } from '../caller/invoke.js';
import { makeView } from '../caller/stubs.js';
import { checkWaitOptions, type Deadline, NO_DEADLINE, type WaitOptions } from '../deadline.js';
import type { SyncDeep } from '../deep/deep-types.js';
import { invokeBlocking } from './blocking.js';
import { invokeOneWay } from './one-way.js';

/** What is called like a remote without being one: a pool's `api`, or a worker that it has yet to start. */
interface RemoteLike {
  readonly deadline: Deadline;
  /** Completes "sync(): ...". */
  readonly whyNoRemote: string;
  viewWith(deadline: Deadline): object;
  readonly oneWayView: (() => object) | undefined;
}

export const remoteLikes = hiddenField<RemoteLike>();

function remoteLikeOf(value: unknown): RemoteLike | undefined {
  return isObject(value) && handleOf(value) === undefined ? remoteLikes.get(value) : undefined;
}

export function requireOneWorker(context: string, remote: unknown): Handle {
  const other = remoteLikeOf(remote);
  if (other !== undefined)
    throw new InvalidArgument(`${context}(): expected a remote, but ${other.whyNoRemote}.`);
  return requireRemote(context, remote);
}

/** Gives a deep view another way to call, and anything else undefined. Unset until this thread uses `deep`. */
let deepViewWith:
  | ((value: unknown, change: (before: View | undefined) => View) => object | undefined)
  | undefined;

export function setDeepViews(make: NonNullable<typeof deepViewWith>): void {
  deepViewWith = make;
}

/** Each object keeps its views, so that `sync(remote).add(1, 2)` in a loop costs no more than the call. */
function viewMaker(context: string, call: View['call']): (remote: object) => object {
  const views = hiddenField<object>();
  return (remote) => {
    const deepView = deepViewWith?.(remote, (before) => ({ ...(before ?? NO_DEADLINE), call }));
    if (deepView !== undefined) return deepView;
    const handle = requireOneWorker(context, remote);
    let view = views.get(remote);
    if (view === undefined) {
      const { signals, timeout } = handle.view ?? NO_DEADLINE;
      view = makeView(handle, { call, signals, timeout });
      views.set(remote, view);
    }
    return view;
  };
}

const syncView = viewMaker('sync', invokeBlocking);
const oneWayView = viewMaker('oneway', invokeOneWay);

/**
 * A view whose methods block, and return or throw. Meanwhile the thread serves only calls on references
 * in the arguments, and blocking calls made in the course of this one. Only a timeout interrupts it.
 */
export function sync<T>(remote: RemoteMark<T> & DeepMark): SyncDeep<T>;
export function sync<T>(remote: RemoteMark<T>): SyncRemote<T>;
export function sync(remote: object): object {
  return syncView(remote);
}

/**
 * A view whose methods return nothing and get no reply. They throw if the call cannot be sent. An error
 * in the callee becomes a process warning there.
 */
export function oneway<T>(remote: RemoteMark<T>): OneWayRemote<T> {
  return (remoteLikeOf(remote)?.oneWayView?.() ?? oneWayView(remote)) as OneWayRemote<T>;
}

function narrow(deadline: Deadline, { signal, timeout }: WaitOptions): Deadline {
  return {
    signals: signal === undefined ? deadline.signals : [...deadline.signals, signal],
    timeout: timeout === undefined ? deadline.timeout : Math.min(timeout, deadline.timeout ?? timeout),
  };
}

/**
 * A view of a remote, or of a pool's `api`, whose calls reject with the signal's reason, or with a
 * `TimeoutError`. On a view that has options already, both apply.
 */
export function withOptions<R extends object>(remote: R, options: WaitOptions): R {
  checkWaitOptions('withOptions', options);
  const other = remoteLikeOf(remote);
  if (other !== undefined) return other.viewWith(narrow(other.deadline, options)) as R;
  const change = (before: View | undefined): View => ({
    ...narrow(before ?? NO_DEADLINE, options),
    call: before?.call ?? invoke,
  });
  const deepView = deepViewWith?.(remote, change);
  if (deepView !== undefined) return deepView as R;
  const handle = requireRemote('withOptions', remote);
  return makeView(handle, change(handle.view)) as R;
}
