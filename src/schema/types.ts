// Declares the TypeScript types of schemas, and of the values that they describe.

import type { SystemException } from '../errors/exceptions.js';
import type { Given } from './remote-type.js';

declare const VALUE: unique symbol;
declare const LENT: unique symbol;
declare const SHAPE: unique symbol;

/** A schema type whose values are `T`. */
export interface Type<T> {
  readonly [VALUE]: T;
}

/** A type of text or of bytes. */
export interface SizedType<T> extends Type<T> {
  /** The same type, for values of exactly this length. */
  ofLength(length: number): Type<T>;
}

export interface RefType<T> extends Type<T> {
  /** The same type, with `null` allowed. */
  orNull(): Type<T | null>;
}

/** A parameter whose buffer is lent for the call. */
export interface Lent<T> {
  readonly [LENT]: T;
}

/** What `defineInterface` returns. `T` is the shape of an implementation. */
export interface Interface<T> {
  readonly name: string;
  readonly guid: string;
  readonly [SHAPE]: T;
}

export type ExceptionBase = abstract new (...args: never[]) => SystemException;
export type AnyType = Type<unknown> | ExceptionBase;
export type Fields = Readonly<Record<string, AnyType>>;

/** The TypeScript type that a schema type, a class or an interface describes. */
export type Infer<X> =
  X extends Type<infer T>
    ? T
    : X extends Interface<infer T>
      ? T
      : X extends Lent<infer T>
        ? T
        : X extends abstract new (
              ...args: never[]
            ) => infer Instance
          ? Instance
          : never;

export type Flatten<T> = { [K in keyof T]: T[K] } & {};
type IsOptional<T> = unknown extends T ? false : undefined extends T ? true : false;

export type InferFields<F> = Flatten<
  { -readonly [K in keyof F as IsOptional<Infer<F[K]>> extends true ? never : K]: Infer<F[K]> } & {
    -readonly [K in keyof F as IsOptional<Infer<F[K]>> extends true ? K : never]?: Infer<F[K]>;
  }
>;

/** What all of these describe at once. */
export type InferAll<List> = List extends readonly [infer First, ...infer Rest]
  ? Infer<First> & InferAll<Rest>
  : unknown;

/** What a method may return for the result `R`. */
export type Returned<R> = Given<R> | PromiseLike<Given<R>>;

type ConstructorArguments<Init> = Record<never, never> extends Init ? [fields?: Init] : [fields: Init];

/** What `defineStruct` returns: a class, and the type of its instances. */
export interface StructClass<F> extends Type<F> {
  new (...fields: ConstructorArguments<Given<F>>): F;
  readonly guid: string;
}

/** An instance of an exception with the fields `F`. */
export type Exception<F> = Error & Omit<SystemException, keyof F> & F;

/** What `defineException` returns: a class, and the type of its instances. */
export interface ExceptionClass<F> extends Type<Exception<F>> {
  new (...fields: ConstructorArguments<Given<F> & { message?: string; cause?: unknown }>): Exception<F>;
  readonly guid: string;
}

export interface MethodSpec {
  readonly params?: readonly (AnyType | Lent<unknown>)[];
  readonly returns?: AnyType;
  /** The method has no result, and its caller gets no reply. */
  readonly oneway?: boolean;
}

/** Optional parameters at the end may be left out. */
type InferParams<P> = P extends readonly [...infer Front, infer Last]
  ? IsOptional<Infer<Last>> extends true
    ? [...InferParams<Front>, Infer<Last>?]
    : { -readonly [K in keyof P]: Infer<P[K]> }
  : [];

export type InferMethods<M> = {
  -readonly [K in keyof M]: (
    ...args: Extract<M[K] extends { params: infer P } ? InferParams<P> : [], unknown[]>
  ) => M[K] extends { returns: infer R } ? Returned<Infer<R>> : void | PromiseLike<void>;
};
