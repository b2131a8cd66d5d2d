// The public `deep` and `read`: a Proxy that turns what is done to it into steps for the object's home.

import { isProxy } from 'node:util/types';
import { InvalidArgument } from '../../errors/exceptions.js';
import { setFunctionStandIns } from '../../marshal/references/function-stand-ins.js';
import { MethodKind } from '../../marshal/references/method.js';
import type { BlockingMark, RemoteMark } from '../../schema/remote-type.js';
import { misuse } from '../../space/argument-checks.js';
import { type Handle, handleOf, setProxyHandles, type View } from '../../space/handles.js';
import { drop } from '../../space/imports.js';
import { Trail } from '../../space/kept-result.js';
import { abandon } from '../../space/messages/rollback.js';
import { invoke } from '../caller/invoke.js';
import { invokeBlocking } from '../views/blocking.js';
import { invokeOneWay } from '../views/one-way.js';
import { requireOneWorker, setDeepViews } from '../views/views.js';
import type { Deep, Reading, SyncDeep } from './deep-types.js';
import { labelOf, PathWalk } from './follow-path.js';
import { Piped } from './piped-values.js';
import { invokeKept, PendingResult, sendStep, stepOf } from './send-step.js';

const HANDLER = Symbol('handler');
const DISPOSE = Symbol.dispose ?? Symbol.for('nodejs.dispose');
const NO_PATH: readonly string[] = [];
const NO_ARGUMENTS: readonly unknown[] = [];

/** A step that failed here. Its promise is an unhandled rejection unless something uses it. */
class Failed {
  readonly error: unknown;
  readonly promise: Promise<never>;

  constructor(error: unknown) {
    this.error = error;
    this.promise = Promise.reject(error);
  }

  /** Whoever gets the error now reports it. */
  take(): unknown {
    this.promise.catch(() => {});
    return this.error;
  }
}

/** What a path starts from. */
type Base = Handle | PendingResult | Failed;

/** Any function that can be constructed, and that has no fixed property which a trap would have to report. */
const TARGET = Object.assign(function deepView() {}.bind(undefined), {
  // `console.log` looks past a Proxy at its target.
  [Symbol.for('nodejs.util.inspect.custom')](this: object): string {
    return `${this}`;
  },
});

function viewOf(base: Base, path: readonly string[], view: View | undefined, name: string): object {
  return new Proxy(TARGET, new DeepHandler(base, path, view, name));
}

/** Under `sync`, a reference that arrives is used in the same way as the view that it came from. */
function asBlockingView(value: unknown, view: View): unknown {
  const handle = handleOf(value);
  return handle === undefined || handle.entry.table.item ? value : viewOf(handle, NO_PATH, view, 'deep');
}

class DeepHandler implements ProxyHandler<object> {
  readonly base: Base;
  readonly path: readonly string[];
  readonly view: View | undefined;
  /** Of the call that made the base, for errors. */
  readonly name: string;

  constructor(base: Base, path: readonly string[], view: View | undefined, name: string) {
    this.base = base;
    this.path = path;
    this.view = view;
    this.name = name;
  }

  get(_target: object, key: string | symbol): unknown {
    if (typeof key === 'symbol') return this.symbolMember(key);
    if (key === 'then') return this.isAwaitable() ? this.promiseMethod(key) : undefined;
    if ((key === 'catch' || key === 'finally') && this.isAwaitable()) return this.promiseMethod(key);
    // Logging a view must not make a call.
    if (key === 'toJSON') return undefined;
    return viewOf(this.base, this.path.length === 0 ? [key] : [...this.path, key], this.view, this.name);
  }

  set(_target: object, key: string | symbol, value: unknown): boolean {
    if (typeof key === 'symbol') throw misuse('deep', 'a string as the name of a property', key);
    const call = this.view?.call === invokeBlocking ? invokeBlocking : invokeOneWay;
    sendStep(call, this.target([value]), stepOf(MethodKind.Set, [...this.path, key]), [value]);
    return true;
  }

  apply(_target: object, _self: unknown, args: unknown[]): unknown {
    return this.call(MethodKind.Apply, args);
  }

  construct(_target: object, args: unknown[]): object {
    if (this.view?.call === invokeOneWay)
      throw new InvalidArgument('oneway(): new needs a result, which a one-way call does not have.');
    return this.call(MethodKind.Construct, args) as object;
  }

  // Every view has the same target, which nothing may change.
  defineProperty(): boolean {
    return false;
  }

  deleteProperty(): boolean {
    return false;
  }

  preventExtensions(): boolean {
    return false;
  }

  setPrototypeOf(): boolean {
    return false;
  }

  /** The value that the view stands for: at once under `sync`, and otherwise as a promise. */
  read(): unknown {
    const { base, path, view } = this;
    const isBlocking = view?.call === invokeBlocking;
    if (base instanceof Failed && !isBlocking) return base.promise;
    if (base instanceof PendingResult && !isBlocking) {
      if (path.length === 0) return base.fetch(view, this.name);
      if (base.outcome !== undefined && !handleOf(base.outcome.value))
        return base.arrival?.then((value) => this.within(value));
    }
    if (isBlocking) return this.call(MethodKind.Get, NO_ARGUMENTS);
    try {
      const target = this.target(NO_ARGUMENTS);
      const awaited = view?.call === invokeOneWay ? { ...target, view: { ...view, call: invoke } } : target;
      return sendStep(invoke, awaited, stepOf(MethodKind.Get, path), NO_ARGUMENTS);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** What goes in a message in the view's place. */
  sendable(): unknown {
    const { base, path } = this;
    if (base instanceof Failed) throw base.take();
    if (!(base instanceof PendingResult))
      return path.length === 0 ? base.remote : new Piped(base.remote, path);
    if (base.outcome === undefined) return new Piped(base.sendable(), path);
    const { isResult, value } = base.outcome;
    if (!isResult) throw value;
    return handleOf(value) && path.length > 0 ? new Piped(value as object, path) : this.within(value);
  }

  /** For the functions that take a remote. A property has no reference of its own. */
  handle(): Handle | undefined {
    const { base, view } = this;
    if (this.path.length > 0 || base instanceof Failed) return undefined;
    const { entry, remote } =
      (base instanceof PendingResult && base.outcome?.isResult && handleOf(base.outcome.value)) || base;
    return { entry, remote, view };
  }

  label(): string {
    const isResult = this.base instanceof PendingResult || this.base instanceof Failed;
    return labelOf(new Trail(isResult ? this.origin() : undefined, this.path, false));
  }

  private origin(): Trail {
    return new Trail(undefined, [this.name], true);
  }

  /** What the path leads to in a result that has arrived. */
  private within(copy: unknown): unknown {
    return new PathWalk(copy, new Trail(this.origin(), this.path, false)).finish();
  }

  private dispose(): void {
    const entry = this.handle()?.entry;
    if (entry?.isUsable()) drop(entry, 1);
  }

  private isAwaitable(): boolean {
    if (this.view !== undefined && this.view.call !== invoke) return false;
    return this.path.length > 0 || this.base instanceof PendingResult || this.base instanceof Failed;
  }

  private promiseMethod(name: 'then' | 'catch' | 'finally'): unknown {
    return (...args: unknown[]) => Reflect.apply(Promise.prototype[name], this.read(), args);
  }

  private symbolMember(key: symbol): unknown {
    if (key === HANDLER) return this;
    if (key === DISPOSE) return () => this.dispose();
    if (key === Symbol.toPrimitive) return () => `[deep view ${this.label()}]`;
    if (key === Symbol.asyncIterator && this.isAwaitable()) return () => itemsOf(this);
    return undefined;
  }

  /** The object that a step starts from. If it throws, it has closed what the arguments hold. */
  private target(args: readonly unknown[]): Handle {
    const { base, view } = this;
    let error: unknown;
    if (base instanceof Failed) error = base.take();
    else if (!(base instanceof PendingResult) || base.outcome === undefined)
      return base.view === view ? base : { entry: base.entry, remote: base.remote, view };
    else if (!base.outcome.isResult) error = base.outcome.value;
    else {
      const handle = handleOf(base.outcome.value);
      if (handle !== undefined) return { entry: handle.entry, remote: handle.remote, view };
      const label = labelOf(new Trail(this.origin(), this.path, false));
      error = new InvalidArgument(
        `${label}: the result has been awaited, and so is here as a copy. Use that, or do not await it.`,
      );
    }
    abandon(args);
    throw error;
  }

  private call(kind: MethodKind, args: readonly unknown[]): unknown {
    const { path, view } = this;
    if (view?.call === invokeOneWay)
      return sendStep(invokeOneWay, this.target(args), stepOf(kind, path), args);
    if (view?.call === invokeBlocking)
      return asBlockingView(
        sendStep(invokeBlocking, this.target(args), stepOf(kind, path, true), args),
        view,
      );
    const step = stepOf(kind, path);
    let result: Base;
    try {
      result = sendStep(invokeKept, this.target(args), step, args) as PendingResult;
    } catch (error) {
      result = new Failed(error);
    }
    return viewOf(result, NO_PATH, view, step.name);
  }
}

async function* itemsOf(handler: DeepHandler): AsyncIterableIterator<unknown> {
  const items = Object(await handler.read());
  if (!(Symbol.asyncIterator in items || Symbol.iterator in items))
    throw new InvalidArgument(`${handler.label()}: the value is not iterable.`);
  yield* items as AsyncIterable<unknown>;
}

function handlerOf(value: unknown): DeepHandler | undefined {
  try {
    const handler = typeof value === 'function' && isProxy(value) && Reflect.get(value, HANDLER);
    return handler instanceof DeepHandler ? handler : undefined;
  } catch {
    // Someone else's Proxy.
    return undefined;
  }
}

let isInUse = false;

/** Until a thread has a deep view, nothing else has to look out for one. */
function startUsing(): void {
  isInUse = true;
  setProxyHandles((value) => handlerOf(value)?.handle());
  setFunctionStandIns((value) => {
    const handler = handlerOf(value);
    return handler === undefined ? value : handler.sendable();
  });
  setDeepViews((value, change) => {
    const handler = handlerOf(value);
    return handler && viewOf(handler.base, handler.path, change(handler.view), handler.name);
  });
}

/**
 * A view that reaches an object's properties, nested objects and classes. A call on it starts at once, and
 * its result stays at the home, for later calls to use, unless it is awaited.
 */
export function deep<T>(remote: BlockingMark & RemoteMark<T>): SyncDeep<T>;
export function deep<T>(remote: RemoteMark<T>): Deep<T>;
export function deep(remote: object): object {
  if (!isInUse) startUsing();
  if (handlerOf(remote) !== undefined) return remote;
  const handle = requireOneWorker('deep', remote);
  return viewOf(handle, NO_PATH, handle.view, 'deep');
}

/** The value that a deep view stands for: at once under `sync`, and otherwise as a promise. */
export function read<V>(view: V): Reading<V> {
  const handler = handlerOf(view);
  if (handler === undefined) throw misuse('read', 'a deep view', view);
  return handler.read() as Reading<V>;
}
