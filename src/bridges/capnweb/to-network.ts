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
const BUILT_INS = new Set(
  `Date URL Blob Headers Request Response WritableStream Buffer ArrayBuffer DataView Uint8ClampedArray
  Int8Array Uint8Array Int16Array Uint16Array Int32Array Uint32Array BigInt64Array BigUint64Array
  Float32Array Float64Array`.split(/\s+/),
);

export interface Route {
  /** The method's name, for errors. */
  readonly method: string;
  /** The remotes in the values arrived for the bridge, which has to release them. */
  readonly ownsRemotes: boolean;
  /** The session that the values go by. A result's is not known. */
  readonly session?: Session | undefined;
  /** Cap'n Web takes over the stubs in a result, and only borrows those in arguments and in a stream's items. */
  readonly isResult: boolean;
}

function notCarried(what: string, cure = ''): BadValue {
  return new BadValue(`is ${what}, which Cap'n Web cannot carry.${cure && ` ${cure}`}`);
}

function isDetached(buffer: ArrayBufferLike): boolean {
  return buffer.byteLength === 0 && !succeeds(() => new Uint8Array(buffer));
}

/** Cap'n Web goes by the prototype, and so takes no subclass. */
function builtInNameOf(prototype: object): string | undefined {
  const name = prototype.constructor?.name;
  return BUILT_INS.has(name) && prototype === Reflect.get(globalThis, name).prototype ? name : undefined;
}

function checkBytes(bytes: ArrayBufferView | ArrayBufferLike): void {
  const buffer = ArrayBuffer.isView(bytes) ? bytes.buffer : bytes;
  if (isSharedArrayBuffer(buffer)) throw notCarried('shared memory', 'Send a copy.');
  if (isDetached(buffer)) throw notCarried('a detached buffer');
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
  /** What was opened for the fields that errors go without. */
  private leftOut: (() => void)[] | undefined = undefined;
  /** A body can be read once, so its second place would wait for ever. */
  private bodies: Set<ReadableStream> | undefined = undefined;
  private isInError = false;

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
    } finally {
      this.closeLeftOut();
    }
  }

  arguments(args: readonly unknown[]): unknown[] {
    try {
      return this.convertEach(args, (index) => `argument ${Number(index) + 1}`, []);
    } catch (thrown) {
      this.discard();
      throw BadValue.is(thrown) ? thrown.toError(this.route.method) : thrown;
    } finally {
      this.closeLeftOut();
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

  /** Only once the whole message is converted, since a reference may have another place in it. */
  private closeLeftOut(): void {
    if (this.leftOut !== undefined) for (const close of this.leftOut.splice(0)) close();
  }

  private convert(value: unknown): unknown {
    if (typeof value === 'symbol') throw notCarried('a symbol');
    if (Object(value) !== value) return value;
    const { library } = this.crossing;
    const object = value instanceof Referenced ? value.object : (value as object);
    if (object instanceof library.RpcTarget) {
      this.refuseInError();
      return library.isStub(object) && this.route.isResult ? this.closing(object.dup()) : object;
    }
    if (
      object !== value ||
      typeof object === 'function' ||
      markedByReference.has(object) ||
      isRemote(object)
    ) {
      const reference = this.reference(object);
      this.refuseInError();
      return reference;
    }
    const prototype = Object.getPrototypeOf(object);
    const isData = prototype === null || Array.isArray(object) || Object.getPrototypeOf(prototype) === null;
    if (!isData) {
      if (ArrayBuffer.isView(object) || isAnyArrayBuffer(object)) checkBytes(object);
      const name = builtInNameOf(prototype);
      if (name === 'WritableStream') return this.writable(object as WritableStream);
      if (name === 'Request' || name === 'Response') this.checkBody(object as Response);
      if (name !== undefined) return object;
    }
    if (object instanceof Writable && !('read' in object)) {
      this.refuseInError();
      return this.writable(Writable.toWeb(object));
    }
    if (isAsyncIterable(object) || (!isData && isSyncIterator(object))) {
      // Before it is taken over: an error may point to a socket that its thrower still uses.
      this.refuseInError();
      return this.stream(object as StreamSource);
    }
    return this.nested(object, isData);
  }

  /** Cap'n Web does not dispose of what an error holds, and throws where nobody can catch it. */
  private refuseInError(): void {
    if (this.isInError) throw notCarried('a reference or a stream in an error');
  }

  private fieldOfError(value: unknown): unknown {
    const { isInError, opened } = this;
    const start = opened.length;
    this.isInError = true;
    try {
      return this.convert(value);
    } finally {
      this.isInError = isInError;
      this.leftOut ??= [];
      for (const close of opened.splice(start)) this.leftOut.push(close);
    }
  }

  private checkBody(message: Request | Response): void {
    if (message.body !== null) this.refuseInError();
    if (message.bodyUsed || message.body?.locked)
      throw notCarried(`${describe(message)} whose body has been read`);
    if (message.body === null) return;
    this.bodies ??= new Set();
    if (this.bodies.has(message.body)) throw notCarried(`${describe(message)} that has another place`);
    this.bodies.add(message.body);
  }

  /** A result's is locked at once. Cap'n Web locks it later, and throws where nobody can catch it if it cannot. */
  private writable(stream: WritableStream): WritableStream {
    this.refuseInError();
    if (stream.locked) throw notCarried('a locked WritableStream');
    if (!this.route.isResult) return stream;
    const writer = stream.getWriter();
    const unlock = (): void => writer.releaseLock();
    const abort = (reason?: unknown): Promise<void> => writer.abort(reason).finally(unlock);
    this.opened.push(() => void abort().catch(() => {}));
    return new WritableStream({
      write: (chunk) => writer.write(chunk),
      close: () => writer.close().finally(unlock),
      abort,
    });
  }

  private nested(object: object, isData: boolean): unknown {
    this.ancestors ??= new Set();
    if (this.ancestors.has(object)) throw notCarried('a cycle');
    if (this.ancestors.size === MOST_DEPTH) throw notCarried(`over ${MOST_DEPTH} levels deep`);
    this.ancestors.add(object);
    try {
      if (object instanceof Error) return publicError(object, (field) => this.fieldOfError(field));
      if (isData || classOf(object))
        return this.convertEach(object, pathStep, Array.isArray(object) ? [] : {});
      const isCollection = object instanceof Map || object instanceof Set;
      // Only so that the references in it are released.
      if (isCollection) succeeds(() => this.convert([...object]));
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
    if (known?.session !== undefined && known.session === route.session) return known.stub;
    this.leases ??= new Map();
    const lease = this.leases.get(object) ?? { places: 0, end: own(object, route.ownsRemotes) };
    this.leases.set(object, lease);
    lease.places++;
    const target = this.closing(crossing.targetFor(object, () => --lease.places === 0 && lease.end()));
    return known && route.isResult ? crossing.library.stubWithHome(target, known.stub) : target;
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
        if (isClosed) item.discard();
      } catch (thrown) {
        item.discard();
        if (!isClosed) controller.error(new ToNetwork(crossing, itemRoute).thrown(thrown));
        close();
      }
    };
    const stream = new ReadableStream({ pull, cancel: close }, { highWaterMark: 0 });
    // By itself, Cap'n Web would find that the reader has gone only when the next item comes.
    crossing.library.onPiped(stream, (session) => {
      itemRoute.session = session;
      unwatch = crossing.library.onEnd(session, close);
    });
    this.opened.push(close);
    return stream;
  }
}

function succeeds(work: () => void): boolean {
  try {
    work();
    return true;
  } catch {
    return false;
  }
}
