// The types of remotes. There is no code here.

type Reserved = 'constructor' | 'then' | 'toString' | 'valueOf' | 'toJSON';
type AnyFunction = (...args: never[]) => unknown;

type RemoteFunction<F> = F extends (...args: infer Args) => infer Result
  ? (...args: Args) => Promise<Awaited<Result>>
  : unknown;

/** An object of another thread: `T`'s methods, each returning a promise. */
export type Remote<T> = RemoteFunction<T> & {
  readonly [K in keyof T as K extends Reserved | symbol
    ? never
    : T[K] extends AnyFunction
      ? K
      : never]: RemoteFunction<T[K]>;
};
