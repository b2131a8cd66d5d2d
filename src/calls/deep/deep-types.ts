// Declares the TypeScript types of deep views.
import type {
  Arrived,
  BlockingMark,
  DeepMark,
  IsAny,
  IsValueClass,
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

type Call<Args extends unknown[], Result, Blocks> = (
  ...args: Arguments<Args>
) => Blocks extends true ? SyncResult<Awaited<Result>> : Pending<Result>;
type TakesAnything<F> = F extends (...args: infer Args) => unknown
  ? unknown[] extends Args
    ? true
    : never
  : never;

/**
 * A function's last four overloads. A generic result that depends on its type parameters, such as a prepared
 * statement, becomes a union once they are lost. If one of its members takes any arguments, so does the call.
 */
type Calls<T, Blocks> = [T] extends [
  {
    (...args: infer A1): infer R1;
    (...args: infer A2): infer R2;
    (...args: infer A3): infer R3;
    (...args: infer A4): infer R4;
  },
]
  ? [true, unknown[] extends A4 ? true : false] extends [TakesAnything<T>, false]
    ? Call<unknown[], R4, Blocks>
    : Call<A1, R1, Blocks> & Call<A2, R2, Blocks> & Call<A3, R3, Blocks> & Call<A4, R4, Blocks>
  : unknown;

/** The keys are a parameter so that a union gives one set of members, and not a union of sets. */
type Members<T, Keys extends keyof T = keyof T> = ([T] extends [Primitive]
  ? unknown
  : { [K in Keys as Exclude<K, Refused>]-?: Assignable<T, K, Pending<T[K]>> }) &
  Calls<T, false> &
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

/** Types cannot tell an instance from a plain object, so one with methods stays, unless of a value class. */
type Staying<T> = T extends Copied | RemoteMark<unknown>
  ? never
  : T extends AnyFunction | AnyClass
    ? T
    : [HasMethods<T>, IsValueClass<T>] extends [true, false]
      ? T
      : never;

/** The members of a union that stay share one view. */
type SyncResult<T, All = T> =
  IsAny<T> extends true
    ? T
    : T extends RemoteMark<infer Own>
      ? SyncDeep<Own>
      : [Staying<T>] extends [never]
        ? Arrived<T>
        : SyncDeep<Staying<All>>;

type SyncMembers<T, Keys extends keyof T = keyof T> = ([T] extends [Primitive]
  ? unknown
  : { [K in Keys as Exclude<K, Refused>]-?: Assignable<T, K, SyncProperty<T[K]>> }) &
  Calls<T, true> &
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
