// The public names of `shmorb/capnweb`.
import type { Remote, Stubs } from '../../schema/remote-type.js';
import type { Interface } from '../../schema/types.js';
import { bridgeTo } from './bridge.js';

// By their brands, so that these types fit both of Cap'n Web's builds.
interface RpcTarget {
  __RPC_TARGET_BRAND: never;
}

interface RpcStub<T> {
  __RPC_STUB_BRAND: T;
}

type AnyFunction = (...args: never[]) => unknown;
/** What a result is to a client: a remote is a target, and a stream is a `ReadableStream`. */
type Served<V> =
  V extends Remote<infer T>
    ? Target<Stubs<T>>
    : V extends AsyncIterable<infer Item>
      ? ReadableStream<Item>
      : V;
type ServedMethod<F> = F extends (...args: infer Args) => infer Result
  ? (...args: Args) => Promise<Served<Awaited<Result>>>
  : unknown;
type Target<R> = RpcTarget & {
  [K in keyof R as R[K] extends AnyFunction ? K & string : never]: ServedMethod<R[K]>;
} & ServedMethod<R>;

type Untyped = Record<string, (...args: unknown[]) => unknown>;
/** As they arrive from a client's stub: a `ReadableStream` is an async iterable again. */
type Arrived<V> = V extends ReadableStream<infer Item> ? AsyncIterable<Item> : V;
type Plain<F> = F extends (...args: infer Args) => infer Result
  ? (...args: Args) => Arrived<Awaited<Result>>
  : F;
type MethodsOf<T> = Exclude<keyof T, keyof RpcTarget>;
/** Any name will do for a stub whose type has none. */
type NameIn<T> = [MethodsOf<T>] extends [never] ? string : MethodsOf<T>;

interface FromCapnWeb {
  <T>(stub: RpcStub<unknown> | Disposable, methods: Interface<T>): Remote<T>;
  <T, const Name extends NameIn<T>>(
    stub: RpcStub<T>,
    methods: readonly Name[],
  ): Remote<{ [K in Name]: K extends keyof T ? Plain<T[K]> : Untyped[string] }>;
  /** With the type given outright. */
  <T = never>(
    stub: Disposable,
    methods: [T] extends [never] ? never : readonly NoInfer<keyof T>[],
  ): Remote<T>;
}

const bridge = bridgeTo(require('capnweb'));

/**
 * An `RpcTarget` that offers the methods of a remote or of a pool's `api`, and nothing else. It can serve any
 * number of sessions. What a client holds is released when it leaves, and its running calls are cancelled.
 */
export const toCapnWeb = bridge.toCapnWeb as <R extends object>(remote: R) => Target<R>;

/**
 * A reference to the stub's object, which any thread or process can be sent and can call. `methods` is a list of
 * names, or an interface, whose types also describe the objects that it returns. The stub stays the caller's.
 */
export const fromCapnWeb = bridge.fromCapnWeb as FromCapnWeb;
