// Reaches what Cap'n Web knows and does not tell: what a stub points at, when nobody waits for a
// call any more, and which session has ended. Only this file knows its private fields, which are those of 0.12.
import type * as CapnWeb from 'capnweb';
import { InternalFailure } from '../../errors/exceptions.js';
import { notify, subscribe } from '../../space/listeners.js';

/** A stub is a function too, and has every name as a method. */
export interface Stub extends Disposable {
  (...args: unknown[]): Stub;
  dup(): Stub;
  onRpcBroken(listener: (reason: unknown) => void): void;
}

export interface Session {
  readonly abortReason: unknown;
  abort(reason: unknown, ...rest: unknown[]): void;
  createPipe(readable: ReadableStream, ...rest: unknown[]): number;
  getImport(hook: Hook): number | undefined;
}

interface Payload {
  readonly value: unknown;
  readonly hooks?: readonly unknown[];
  readonly promises?: readonly unknown[];
  deliverResolve(): Promise<unknown>;
  deliverCall(method: (...args: unknown[]) => unknown, self: unknown): Promise<unknown>;
  dispose(): void;
}

interface Hook {
  readonly entry?: { readonly session: Session; readonly resolution?: Hook };
  readonly resolution?: Hook;
  readonly payload?: Payload;
  readonly target?: object;
  pull(): Payload | Promise<Payload>;
  dispose(): void;
}

/** The hook of a result that has yet to come. */
interface WatchedHook extends Hook {
  onAbandoned(): void;
  isOnlyWaiter: boolean;
}

/** The ways in which a client builds on a result before it has come. All but `stream` give another hook. */
const PIPELINING = ['call', 'stream', 'map', 'get', 'dup'];

export type CapnWebModule = typeof CapnWeb;

/** One copy of Cap'n Web. It has one for `import` and one for `require`, which know nothing of each other. */
export class Library {
  readonly RpcTarget: new () => object;
  private readonly module: CapnWebModule;
  private readonly rawKey: symbol;
  private readonly endListeners = new WeakMap<Session, Set<(reason: unknown) => void>>();
  private readonly pipeListeners = new WeakMap<ReadableStream, (session: Session) => void>();
  private readonly homes = new WeakMap<object, Stub>();
  /** The arguments of the method that is being entered, if they hold anything to dispose of. */
  private delivering: Payload | undefined = undefined;
  /** A session has just ended, and Cap'n Web is disposing of what it held, over several microtasks. */
  private isSessionEnding = false;
  private watchedHooks: object | undefined = undefined;

  constructor(module: CapnWebModule) {
    this.module = module;
    this.RpcTarget = module.RpcTarget;
    this.rawKey = findRawKey(module);
    const silent = { send() {}, receive: () => new Promise<string>(() => {}) };
    const session = this.sessionOf(new module.RpcSession(silent).getRemoteMain() as never);
    if (typeof session?.createPipe !== 'function')
      throw new InternalFailure('shmorb/capnweb needs version 0.12 of capnweb.');
    this.watchSessions(Object.getPrototypeOf(session));
    this.watchDeliveries(Object.getPrototypeOf(this.hookOf(new module.RpcStub({}))?.payload));
  }

  isStub(value: unknown): value is Stub {
    return value instanceof this.module.RpcStub;
  }

  /** Whether it is a method or a field of every stub, and so cannot be called through one. */
  isStubMember(name: string): boolean {
    return name in this.module.RpcPromise.prototype;
  }

  /** The session at whose other end the stub's object is, if it is not here. */
  sessionOf(stub: Stub): Session | undefined {
    return this.lastHookOf(stub)?.entry?.session;
  }

  /** The object of this thread that the stub points at, if it is here. */
  targetOf(stub: Stub): unknown {
    const hook = this.lastHookOf(stub);
    return hook?.target ?? hook?.payload?.value;
  }

  /** Unlike `onRpcBroken`, which keeps each listener for as long as the session lasts, this can be undone. */
  onEnd(session: Session, listener: (reason: unknown) => void): () => void {
    const listeners = this.endListeners.get(session) ?? new Set();
    this.endListeners.set(session, listeners);
    const unsubscribe = subscribe(listeners, listener);
    if (session.abortReason !== undefined) notify(listeners, session.abortReason);
    return unsubscribe;
  }

  onPiped(stream: ReadableStream, listener: (session: Session) => void): void {
    this.pipeListeners.set(stream, listener);
  }

  /** Awaits a call. Cap'n Web itself rejects if the whole result is an object that has come home. */
  async resultOf(call: Stub): Promise<{ readonly value: unknown }> {
    const payload = await (this.hookOf(call) as Hook).pull();
    const isHome = this.isStub(payload.value) && this.lastHookOf(payload.value)?.target !== undefined;
    return isHome ? payload : { value: await payload.deliverResolve() };
  }

  /** What a served method returns in place of `result`, in order to hear that its client no longer waits. */
  watchedPromise(result: Promise<unknown>, onAbandoned: () => void): object {
    const promise = new this.module.RpcPromise(result as never);
    this.watch(this.hookOf(promise) as Hook, onAbandoned, true);
    return promise;
  }

  /** Cap'n Web disposes of a method's arguments as soon as it returns a `watchedPromise`. This defers that. */
  keepArgumentsUntil(result: Promise<unknown>): void {
    const payload = this.delivering;
    if (payload === undefined) return;
    const dispose = payload.dispose.bind(payload);
    payload.dispose = () => void result.then(dispose, dispose);
  }

  /** A stub of `target`, which stands for `home`. Sent to the session that `home` came from, it is the original. */
  stubWithHome(target: object, home: Stub): object {
    this.homes.set(target, home);
    return new this.module.RpcStub(target);
  }

  private watch(hook: Hook, onAbandoned: () => void, isOnlyWaiter: boolean): Hook {
    this.watchedHooks ??= this.watchingPrototype(Object.getPrototypeOf(hook));
    const watched: WatchedHook = Object.setPrototypeOf(hook, this.watchedHooks);
    watched.onAbandoned = onAbandoned;
    watched.isOnlyWaiter = isOnlyWaiter;
    return watched;
  }

  /** What builds on a result is watched too, since it may be all that the client holds when it leaves. */
  private watchingPrototype(base: Hook): object {
    const library = this;
    const prototype = Object.create(base);
    for (const name of PIPELINING) {
      prototype[name] = function (this: WatchedHook, ...args: unknown[]) {
        this.isOnlyWaiter = false;
        const dependent = Reflect.get(base, name).apply(this, args);
        const isPending = name !== 'stream' && this.resolution === undefined;
        return isPending ? library.watch(dependent, this.onAbandoned, false) : dependent;
      };
    }
    prototype.dispose = function (this: WatchedHook) {
      if (this.isOnlyWaiter || library.isSessionEnding) this.onAbandoned();
      base.dispose.call(this);
    };
    return prototype;
  }

  private hookOf(stub: object): Hook | undefined {
    const raw = Reflect.get(stub, this.rawKey);
    return raw?.pathIfPromise?.length ? undefined : raw?.hook;
  }

  /** Follows promises that have been resolved. */
  private lastHookOf(stub: object): Hook | undefined {
    let hook = this.hookOf(stub);
    for (;;) {
      const value = hook?.payload?.value;
      const next = this.isStub(value) ? this.hookOf(value) : (hook?.entry ?? hook)?.resolution;
      if (next === undefined) return hook;
      hook = next;
    }
  }

  private watchSessions(prototype: Session): void {
    const { abort, createPipe, getImport } = prototype;
    const library = this;
    prototype.abort = function (this: Session, reason, ...rest) {
      const listeners = this.abortReason === undefined && library.endListeners.get(this);
      if (listeners) notify(listeners, reason);
      library.noteSessionEnding();
      abort.call(this, reason, ...rest);
    };
    prototype.createPipe = function (this: Session, readable, ...rest) {
      library.pipeListeners.get(readable)?.(this);
      return createPipe.call(this, readable, ...rest);
    };
    prototype.getImport = function (this: Session, hook) {
      const home = hook.target && library.homes.get(hook.target);
      return getImport.call(this, (home && library.lastHookOf(home)) ?? hook);
    };
  }

  private watchDeliveries(prototype: Payload): void {
    const { deliverCall } = prototype;
    const library = this;
    prototype.deliverCall = function (this: Payload, method, self) {
      if (this.hooks?.length === 0 && this.promises?.length === 0)
        return deliverCall.call(this, method, self);
      const enter = (...args: unknown[]): unknown => {
        const outer = library.delivering;
        library.delivering = this;
        try {
          return Reflect.apply(method, self, args);
        } finally {
          library.delivering = outer;
        }
      };
      return deliverCall.call(this, enter, self);
    };
  }

  private noteSessionEnding(): void {
    this.isSessionEnding = true;
    // A tick that a microtask asks for runs once all microtasks have.
    queueMicrotask(() =>
      process.nextTick(() => {
        this.isSessionEnding = false;
      }),
    );
  }
}

/** The symbol under which a stub gives its own fields. `dup` starts by reading it. */
function findRawKey({ RpcStub }: CapnWebModule): symbol {
  let found = Symbol();
  const get = (_: object, key: string | symbol): object => {
    found = key as symbol;
    return { hook: { dup() {} } };
  };
  RpcStub.prototype.dup.call(new Proxy({}, { get }));
  return found;
}
