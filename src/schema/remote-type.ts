// Declares the TypeScript types of remotes, and of values as they cross threads.

import type { KeyObject } from 'node:crypto';
import type { FileHandle } from 'node:fs/promises';
import type { Duplex, Writable } from 'node:stream';
import type { MessagePort } from 'node:worker_threads';

declare const REF: unique symbol;
declare const REMOTE: unique symbol;
declare const DEEP: unique symbol;
declare const BLOCKING: unique symbol;

type Reserved = 'constructor' | 'then' | 'toString' | 'valueOf' | 'toJSON';
type AnyFunction = (...args: never[]) => unknown;
export type IsAny<T> = 0 extends 1 & T ? true : false;
export type Primitive = string | number | bigint | boolean | symbol | null | undefined;
/** What arrives as the same type, with nothing inside it to look at. */
export type Opaque =
  | Primitive
  | Date
  | RegExp
  | Error
  | ArrayBufferLike
  | ArrayBufferView
  | Blob
  | KeyObject
  | WebValue
  | MessagePort
  | FileHandle;
type WebValue =
  | URL
  | URLSearchParams
  | Headers
  | FormData
  | Request
  | Response
  | AbortSignal
  | WritableStream
  | TransformStream;

type Gives<F, V> = F extends (...args: never[]) => infer R
  ? IsAny<R> extends true
    ? false
    : [R] extends [never]
      ? false
      : R extends V
        ? true
        : false
  : false;
/** A method that returns `this` gives back the mark too, and one that makes a new `V` does not. */
type GivesAnother<V, K extends keyof V> =
  Gives<(V & DeepMark)[K], DeepMark> extends false ? Gives<V[K], V> : false;
/** Whether a method of `V` gives another `V`, as a decimal's `plus` does. Only a plain object fits a `Record`. */
export type IsValueClass<V> =
  V extends Record<string, unknown>
    ? false
    : true extends { [K in keyof V]-?: GivesAnother<V, K> }[keyof V]
      ? true
      : false;
type IsLive<P> =
  IsAny<P> extends true ? false : P extends RefMark<unknown> | AsyncIterable<unknown> ? true : false;

/**
 * Whether `V` is taken for a registered class, since an instance of any other would arrive without its
 * methods. It is if it has private members or is a value class, unless a field would change its type on the way.
 */
type IsRegistered<V> = true extends { [K in keyof V]-?: IsLive<V[K]> }[keyof V]
  ? false
  : { [K in keyof V]: V[K] } extends V
    ? IsValueClass<V>
    : true;

export interface DeepMark {
  readonly [DEEP]: true;
}

export interface BlockingMark {
  readonly [BLOCKING]: true;
}

interface RefMark<T> {
  readonly [REF]: T;
}

/** Any remote of a `T`. */
export interface RemoteMark<T> extends Disposable {
  readonly [REMOTE]: T;
}

/** An object that goes by reference. It arrives as a `Remote<T>`. */
export type Ref<T> = T & RefMark<T>;

/** What a `V` is once it has crossed to another thread. */
export type Arrived<V> =
  IsAny<V> extends true
    ? V
    : V extends RemoteMark<infer T>
      ? Remote<T>
      : V extends RefMark<infer T>
        ? Remote<T>
        : V extends AnyFunction
          ? Remote<V>
          : V extends Opaque
            ? V
            : V extends AsyncIterable<infer E> | IterableIterator<infer E> | NodeJS.WritableStream
              ? ArrivedStream<V, E>
              : V extends object
                ? ArrivedObject<V>
                : V;

type ArrivedStream<V, E> = V extends NodeJS.ReadWriteStream
  ? Duplex & AsyncIterableIterator<Arrived<E>>
  : V extends NodeJS.WritableStream
    ? Writable
    : AsyncIterableIterator<Arrived<E>>;

type ArrivedObject<V> =
  V extends Map<infer K, infer E>
    ? Map<Arrived<K>, Arrived<E>>
    : V extends ReadonlyMap<infer K, infer E>
      ? ReadonlyMap<Arrived<K>, Arrived<E>>
      : V extends Set<infer E>
        ? Set<Arrived<E>>
        : V extends ReadonlySet<infer E>
          ? ReadonlySet<Arrived<E>>
          : V extends readonly (infer E)[]
            ? E[] extends V
              ? Arrived<E>[]
              : { [K in keyof V]: Arrived<V[K]> }
            : IsRegistered<V> extends true
              ? V
              : { [K in keyof V]: Arrived<V[K]> };

/** A local function that can serve a thread which expects an `F`. */
type Callback<F> = F extends (...args: infer Args) => infer Result
  ? (
      ...args: { [K in keyof Args]: Arrived<Args[K]> }
    ) => undefined extends Awaited<Result>
      ? CallbackResult<Awaited<Result>>
      : MaybePromise<Sendable<Awaited<Result>>>
  : never;
// biome-ignore lint/suspicious/noConfusingVoidType: a callback declared void may return anything
type CallbackResult<R> = [void] extends [R] ? unknown : MaybePromise<Sendable<R>>;
type MaybePromise<T> = T | PromiseLike<T>;
type MaybeAsync<F> = F extends (...args: infer Args) => infer Result
  ? F | ((...args: Args) => PromiseLike<Result>)
  : never;

/** What may be sent to a thread that expects a `P`. A remote stands for an object that comes home. */
export type Sendable<P> =
  IsAny<P> extends true
    ? P
    : P extends RemoteMark<infer T>
      ? RemoteMark<T> | (T extends AnyFunction ? MaybeAsync<T> : RefMark<T>)
      : P extends RefMark<infer T>
        ? RemoteMark<T>
        : P extends AnyFunction
          ? Callback<P> | RemoteMark<P>
          : P extends Opaque | NodeJS.WritableStream
            ? P | (P extends AsyncIterable<infer E> ? AsyncIterable<Sendable<E>> : never)
            : P extends AsyncIterable<infer E>
              ? AsyncIterable<Sendable<E>> | IterableIterator<Sendable<E>>
              : P extends ReadonlyMap<infer K, infer E>
                ? ReadonlyMap<Sendable<K>, Sendable<E>>
                : P extends ReadonlySet<infer E>
                  ? ReadonlySet<Sendable<E>>
                  : P extends readonly (infer E)[]
                    ? E[] extends P
                      ? readonly Sendable<E>[]
                      : { readonly [K in keyof P]: Sendable<P[K]> }
                    : P extends object
                      ?
                          | { [K in keyof P]: Sendable<P[K]> }
                          | RemoteMark<P>
                          | (IsRegistered<P> extends true ? P : never)
                      : P;

type MethodName<T, K extends keyof T> = K extends Reserved | symbol
  ? never
  : NonNullable<T[K]> extends AnyFunction
    ? K
    : never;

export type Mode = 'async' | 'sync' | 'oneway';
// biome-ignore lint/suspicious/noConfusingVoidType: it becomes a function's result
type Outcome<Result, M extends Mode> = M extends 'async' ? Promise<Result> : M extends 'sync' ? Result : void;

type Stub<F, M extends Mode> = F extends (...args: infer Args) => infer Result
  ? (...args: { [K in keyof Args]: Sendable<Args[K]> }) => Outcome<Arrived<Awaited<Result>>, M>
  : never;

/** `T`'s methods as another thread calls them. */
export type Stubs<T, M extends Mode = 'async'> =
  IsAny<T> extends true
    ? T
    : { readonly [K in keyof T as MethodName<T, K>]: Stub<T[K], M> } & (T extends AnyFunction
        ? Stub<T, M>
        : unknown);

/** An object of another thread: `T`'s methods, each returning a promise. A remote function is a function. */
export type Remote<T> = RemoteMark<T> & Stubs<T>;
/** A view of a remote whose methods block, and return their results. */
export type SyncRemote<T> = RemoteMark<T> & Stubs<T, 'sync'> & BlockingMark;
/** A view of a remote whose methods return nothing. */
export type OneWayRemote<T> = RemoteMark<T> & Stubs<T, 'oneway'>;

/** What becomes a `V` once it has crossed: wherever `V` has a remote, an object marked with `ref` will do. */
export type Given<V> =
  IsAny<V> extends true
    ? V
    : V extends RemoteMark<infer T>
      ? RemoteMark<T> | RefMark<T>
      : V extends Opaque | AnyFunction
        ? V
        : V extends AsyncIterable<infer E>
          ? AsyncIterable<Given<E>>
          : V extends readonly (infer E)[]
            ? E[] extends V
              ? Given<E>[]
              : { [K in keyof V]: Given<V[K]> }
            : V extends object
              ? { [K in keyof V]: Given<V[K]> }
              : V;
