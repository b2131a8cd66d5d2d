// Declares a pool's public methods and events.
import type { Remote, Stubs } from '../schema/remote-type.js';
import type { CloseOptions } from '../workers/close.js';

export type Key = string | number | bigint;

/** A distribution of times, in milliseconds. The percentiles are within 2%. */
export interface Times {
  count: number;
  mean: number;
  p50: number;
  p99: number;
  max: number;
}

/** Counts and times are of calls from `api`, since the pool started. */
export interface PoolStats {
  workers: number;
  running: number;
  /** Includes those that have been sent ahead to a busy worker. */
  queued: number;
  /** Calls that resolved. */
  completed: number;
  /** Calls that rejected, for whatever reason. */
  failed: number;
  /** The share of the workers' time that went on calls, from 0 to 1. */
  utilization: number;
  /** From a call until its method starts. */
  waitTime: Times;
  /** From then until the method settles. */
  runTime: Times;
}

export type ExitReason = 'idle' | 'recycled' | 'killed' | 'crashed' | 'closed';

export interface WorkerExit {
  threadId: number;
  pid: number;
  reason: ExitReason;
  /** The error that ended it. For a crash that had none, a `SpaceDied` that says what is known. */
  error: unknown;
}

export interface PoolEvents<T> {
  /** A worker is ready for calls. */
  workerStart: [worker: Remote<T>];
  workerExit: [exit: WorkerExit];
  /** The queue was full, and is now empty. */
  drain: [];
}

type Listener<T, E extends keyof PoolEvents<T>> = (...args: PoolEvents<T>[E]) => void;

/** Workers that all expose a `T`. One that dies is replaced. */
export interface Pool<T> extends AsyncDisposable {
  /** `T`'s methods. Each call runs on a free worker, and never twice. Works with `withOptions`. */
  readonly api: Stubs<T>;
  /** The root of every worker that takes calls. */
  readonly workers: Remote<T>[];
  /** The worker that this key maps to, which stays the same while that worker lives. */
  for(key: Key): Remote<T>;
  stats(): PoolStats;
  on<E extends keyof PoolEvents<T>>(event: E, listener: Listener<T, E>): this;
  once<E extends keyof PoolEvents<T>>(event: E, listener: Listener<T, E>): this;
  off<E extends keyof PoolEvents<T>>(event: E, listener: Listener<T, E>): this;
  /** Finishes the calls already made, and then ends the workers. After the timeout, acts as `destroy`. */
  close(options: CloseOptions): Promise<void>;
  /** Finishes the calls already made, and then ends the workers. Safe to repeat. */
  close(): Promise<void>;
  /** Ends every worker now. Running calls reject with `SpaceDied`, and waiting ones with `InvalidReference`. */
  destroy(): Promise<void>;
}
