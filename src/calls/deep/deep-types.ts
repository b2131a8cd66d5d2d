// Declares the TypeScript types of deep views.
import type {
  Arrived,
  BlockingMark,
  DeepMark,
  IsAny,
  Opaque,
  Primitive,
  Ref,
  RemoteMark,
  Sendable,
} from '../../schema/remote-type.js';

declare const VALUE: unique symbol;

/** A view that stands for a `T` which is still at its home. */
export interface StandsFor<T> {
  readonly [VALUE]: T;
}

type Refused = 'constructor' | 'prototype' | 'then' | 'toJSON' | symbol;
type AnyFunction = (...args: never[]) => unknown;
type AnyClass = abstract new (...args: never[]) => unknown;

/** An argument may be, or hold, a result or a property that has not been awaited. */
type Passed<P> =
  | Sendable<P>
  | StandsFor<P>
  | (P extends Opaque | AnyFunction
      ? never
      : P extends object
        ? { readonly [K in keyof P]: Passed<P[K]> }
        : never);
type Arguments<Args> = { [K in keyof Args]: Passed<Args[K]> };

/** What a path can go on from: not `null`, and for a remote the object behind it. */
type Behind<T> = T extends RemoteMark<infer Own> ? Own : NonNullable<T>;
type IsWritable<T, K extends keyof T> =
  (<G>() => G extends Pick<T, K> ? 1 : 2) extends <G>() => G extends Readonly<Pick<T, K>> ? 1 : 2
    ? false
    : true;

/** A property has one type for reading and writing, so one that can be assigned is also the value's type. */
type Assignable<T, K extends keyof T, View> = [NonNullable<T[K]>] extends [Primitive]
  ? IsWritable<T, K> extends true
    ? View | T[K]
    : View
  : View;

type Members<T> = ([T] extends [Primitive]
  ? unknown
  : { [K in keyof T as Exclude<K, Refused>]-?: Assignable<T, K, Pending<T[K]>> }) &
  ([T] extends [(...args: infer Args) => infer Result]
    ? (...args: Arguments<Args>) => Pending<Result>
    : unknown) &
  ([T] extends [new (...args: infer Args) => infer Instance]
    ? new (
        ...args: Arguments<Args>
      ) => Pending<Ref<Instance>>
    : unknown);

type Items<T> = [T] extends [AsyncIterable<infer Item> | IterableIterator<infer Item>]
  ? AsyncIterable<Arrived<Item>>
  : unknown;

/** A property or a result. Awaiting it brings the value here. */
export type Pending<T> =
  IsAny<T> extends true
    ? T
    : Promise<Arrived<Awaited<T>>> &
        StandsFor<Awaited<T>> &
        RemoteMark<Awaited<T>> &
        DeepMark &
        Items<Awaited<T>> &
        Members<Behind<Awaited<T>>>;

/** What `deep` gives. */
export type Deep<T> = IsAny<T> extends true ? T : RemoteMark<T> & DeepMark & Members<T>;

type HasMethods<T> = [{ [K in keyof T]-?: T[K] extends AnyFunction ? K : never }[keyof T]] extends [never]
  ? false
  : true;
type Copied =
  | Opaque
  | ReadonlyMap<unknown, unknown>
  | ReadonlySet<unknown>
  | readonly unknown[]
  | AsyncIterable<unknown>
  | Iterator<unknown>;

/** Types cannot tell an instance from a plain object, so an object with methods is taken for one that stays. */
type SyncResult<T> =
  IsAny<T> extends true
    ? T
    : T extends Copied
      ? Arrived<T>
      : T extends RemoteMark<infer Own>
        ? SyncDeep<Own>
        : T extends AnyFunction | AnyClass
          ? SyncDeep<T>
          : T extends object
            ? HasMethods<T> extends true
              ? SyncDeep<T>
              : Arrived<T>
            : T;

type SyncMembers<T> = ([T] extends [Primitive]
  ? unknown
  : { [K in keyof T as Exclude<K, Refused>]-?: Assignable<T, K, SyncProperty<T[K]>> }) &
  ([T] extends [(...args: infer Args) => infer Result]
    ? (...args: Arguments<Args>) => SyncResult<Awaited<Result>>
    : unknown) &
  ([T] extends [new (...args: infer Args) => infer Instance]
    ? new (
        ...args: Arguments<Args>
      ) => SyncDeep<Instance>
    : unknown);

type SyncProperty<T> =
  IsAny<T> extends true ? T : BlockingMark & StandsFor<Awaited<T>> & SyncMembers<Behind<Awaited<T>>>;

/** A deep view whose calls block. */
export type SyncDeep<T> =
  IsAny<T> extends true ? T : RemoteMark<T> & DeepMark & BlockingMark & StandsFor<T> & SyncMembers<T>;

type ReadingOf<V> =
  V extends StandsFor<infer T> ? (V extends BlockingMark ? SyncResult<T> : Promise<Arrived<T>>) : never;

/** What `read` gives for a view. After an assignment, TypeScript takes a property for the value assigned. */
export type Reading<V> =
  IsAny<V> extends true ? V : [ReadingOf<V>] extends [never] ? V | Promise<V> : ReadingOf<V>;
