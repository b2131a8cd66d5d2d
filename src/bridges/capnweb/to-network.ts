// Turns one message's values into those that Cap'n Web carries.
import { Writable } from 'node:stream';
import { isAnyArrayBuffer, isSharedArrayBuffer } from 'node:util/types';
import { describe, pathStep } from '../../errors/describe.js';
import { BadValue } from '../../marshal/message/bad-value.js';
import { isRemote } from '../../marshal/references/offers.js';
import { isAsyncIterable, Streamed, type StreamSource } from '../../marshal/references/streamed.js';
import { isSyncIterator, markedByReference, Referenced } from '../../marshal/values/kinds.js';
import { classOf } from '../../schema/classes.js';
import { countDown, countUp, exportOf } from '../../space/exports.js';
import { handleOf } from '../../space/handles.js';
import { drop } from '../../space/imports.js';
import type { Crossing } from './crossing.js';
import type { Session } from './library.js';
import { publicError } from './network-errors.js';

/** Cap'n Web stops at 256, and counts its own wrapping too. */
const MOST_DEPTH = 250;
const CARRIED_AS_THEY_ARE = ['Date', 'URL', 'Blob', 'Headers', 'Request', 'Response', 'WritableStream'];

export interface Route {
  /** The method's name, for errors. */
  readonly method: string;
  /** The remotes in the values arrived for the bridge, which has to release them. */
  readonly ownsRemotes: boolean;
  /** For arguments: the session that they go by. A result's is not known. */
  readonly session?: Session | undefined;
  /** Cap'n Web takes over the stubs in a result, and only borrows those in arguments and in a stream's items. */
  readonly isResult: boolean;
}

function notCarried(what: string, cure = ''): BadValue {
  return new BadValue(`is ${what}, which Cap'n Web cannot carry.${cure && ` ${cure}`}`);
}

function isCarriedAsItIs(object: object): boolean {
  if (ArrayBuffer.isView(object) || isAnyArrayBuffer(object)) {
    if (isSharedArrayBuffer(Reflect.get(object, 'buffer') ?? object))
      throw notCarried('shared memory', 'Send a copy.');
    return true;
  }
  const prototype = Object.getPrototypeOf(object);
  return CARRIED_AS_THEY_ARE.some(
    (name) => prototype.constructor?.name === name && prototype === Reflect.get(globalThis, name).prototype,
  );
}

/** Owns one reference to the object, until the function that it returns is called. */
function own(object: object, ownsRemotes: boolean): () => void {
  const entry = handleOf(object)?.entry;
  if (entry !== undefined) return () => void (ownsRemotes && entry.isUsable() && drop(entry, 1));
  const exported = exportOf(object);
  countUp(exported);
  return () => countDown(exported, 1);
}

export class ToNetwork {
  private readonly crossing: Crossing;
  private readonly route: Route;
  private ancestors: Set<object> | undefined = undefined;
  /** A reference arrives once in a message, however often it appears there. Each place gets a target. */
  private leases: Map<object, { places: number; end: () => void }> | undefined = undefined;
  private readonly opened: (() => void)[] = [];

  constructor(crossing: Crossing, route: Route) {
    this.crossing = crossing;
    this.route = route;
  }

  /** If it throws, all that the value holds has been released. */
  value(value: unknown, subject: string): unknown {
    try {
      return this.convert(value);
    } catch (thrown) {
      this.discard();
      throw BadValue.is(thrown) ? thrown.toError(this.route.method, subject) : thrown;
    }
  }

  arguments(args: readonly unknown[]): unknown[] {
    try {
      return this.convertEach(args, (index) => `argument ${Number(index) + 1}`, []);
    } catch (thrown) {
      this.discard();
      throw BadValue.is(thrown) ? thrown.toError(this.route.method) : thrown;
    }
  }

  /** Cap'n Web sends no reference or stream in what is thrown, so those are released. */
  thrown(thrown: unknown): unknown {
    try {
      return this.value(thrown, 'what it threw');
    } catch (failure) {
      return this.convert(failure);
    } finally {
      this.discard();
    }
  }

  /** For a message that does not go after all. */
  discard(): void {
    for (const close of this.opened.splice(0)) close();
  }

  private convert(value: unknown): unknown {
    if (typeof value === 'symbol') throw notCarried('a symbol');
    if (Object(value) !== value) return value;
    const object = value instanceof Referenced ? value.object : (value as object);
    if (this.crossing.library.isStub(object)) return this.route.isResult ? object.dup() : object;
    if (object instanceof this.crossing.library.RpcTarget) return object;
    if (object !== value || typeof object === 'function' || markedByReference.has(object) || isRemote(object))
      return this.reference(object);
    const prototype = Object.getPrototypeOf(object);
    const isData = prototype === null || Array.isArray(object) || Object.getPrototypeOf(prototype) === null;
    if (!isData && isCarriedAsItIs(object)) return object;
    if (object instanceof Writable && !('read' in object)) return Writable.toWeb(object);
    if (isAsyncIterable(object) || (!isData && isSyncIterator(object)))
      return this.stream(object as StreamSource);
    return this.nested(object, isData);
  }

  private nested(object: object, isData: boolean): unknown {
    this.ancestors ??= new Set();
    if (this.ancestors.has(object)) throw notCarried('a cycle');
    if (this.ancestors.size === MOST_DEPTH) throw notCarried(`over ${MOST_DEPTH} levels deep`);
    this.ancestors.add(object);
    try {
      if (object instanceof Error) return publicError(object, (field) => this.convert(field));
      if (isData || classOf(object))
        return this.convertEach(object, pathStep, Array.isArray(object) ? [] : {});
      const isCollection = object instanceof Map || object instanceof Set;
      // Only so that the references in it are released.
      if (isCollection) attempt(() => this.convert([...object]));
      throw notCarried(describe(object), isCollection ? 'Send an array or an object.' : '');
    } finally {
      this.ancestors.delete(object);
    }
  }

  /** Goes on after a failure, so that every reference and stream is found, and can be released. */
  private convertEach<T extends object>(from: object, step: (key: string | number) => string, to: T): T {
    let failure: { thrown: unknown } | undefined;
    for (const key of Array.isArray(from) ? from.keys() : Object.keys(from)) {
      try {
        const value = this.convert(Reflect.get(from, key));
        if (typeof key === 'string' && (key in Object.prototype || key === 'toJSON'))
          throw new BadValue("has a key that Cap'n Web would drop.");
        (to as Record<string, unknown>)[key] = value;
      } catch (thrown) {
        failure ??= { thrown: BadValue.within(thrown, step(key)) };
      }
    }
    if (failure !== undefined) throw failure.thrown;
    return to;
  }

  private reference(object: object): object {
    const { crossing, route } = this;
    const known = crossing.networkReferenceOf(object);
    // Any other gets a target, so that nobody reaches more of it than the methods that were declared.
    if (known && (route.session === undefined ? known.isFromClient : known.session === route.session))
      return route.isResult ? this.closing(known.stub.dup()) : known.stub;
    this.leases ??= new Map();
    const lease = this.leases.get(object) ?? { places: 0, end: own(object, route.ownsRemotes) };
    this.leases.set(object, lease);
    lease.places++;
    return this.closing(crossing.targetFor(object, () => --lease.places === 0 && lease.end()));
  }

  private closing<T extends Disposable>(made: T): T {
    this.opened.push(() => made[Symbol.dispose]());
    return made;
  }

  private stream(source: StreamSource): ReadableStream {
    const { crossing, route } = this;
    const items = new Streamed(source);
    const itemRoute = {
      ...route,
      isResult: false,
      ownsRemotes: route.ownsRemotes || handleOf(source) !== undefined,
    };
    let unwatch: (() => void) | undefined;
    let isClosed = false;
    const close = (): void => {
      isClosed = true;
      unwatch?.();
      items.close();
    };
    const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
      const item = new ToNetwork(crossing, itemRoute);
      try {
        const { done, value } = await items.next();
        if (done) {
          items.markOver();
          close();
          controller.close();
        } else controller.enqueue(item.value(value, 'an item of its stream'));
      } catch (thrown) {
        item.discard();
        if (!isClosed) controller.error(new ToNetwork(crossing, itemRoute).thrown(thrown));
        close();
      }
    };
    const stream = new ReadableStream({ pull, cancel: close }, { highWaterMark: 0 });
    // By itself, Cap'n Web would find that the reader has gone only when the next item comes.
    crossing.library.onPiped(stream, (session) => {
      unwatch = crossing.library.onEnd(session, close);
    });
    this.opened.push(close);
    return stream;
  }
}

function attempt(work: () => void): void {
  try {
    work();
  } catch {}
}
