// Checks a pool's options, and fills in the defaults.

import type { WorkerOptions } from 'node:worker_threads';
import { describe } from '../errors/describe.js';
import { InvalidArgument } from '../errors/exceptions.js';
import type { Remote } from '../schema/remote-type.js';
import { usableCores } from '../transport/cpu-quota.js';
import { CAN_INTERRUPT_THREADS, OTHER_RUNTIME } from '../transport/runtime.js';
import { settings } from '../transport/settings.js';
import type { WorkerPlan } from '../workers/start/assignment.js';
import {
  checkStartOptions,
  locate,
  ONE_TIME_OPTIONS,
  REPEATABLE_OPTIONS,
  type StartOptions,
  warnOfUnknownOptions,
} from '../workers/start/start-options.js';

/** A pool's size and limits, Node's options for its workers, and ways to stop waiting for them to start. */
// biome-ignore lint/suspicious/noExplicitAny: options that name no T have to suit a pool of any T
export interface PoolOptions<T = any>
  extends Pick<WorkerOptions, (typeof REPEATABLE_OPTIONS)[number]>,
    StartOptions {
  /** A fixed number of workers. Default: one fewer than the cores that may be used, and at least 1. */
  size?: number | undefined;
  /** The workers that stay when the pool is idle, which may be 0. Default: 1. */
  minSize?: number | undefined;
  /** The workers that the pool grows to while calls wait. Default: as for `size`, or `minSize` if more. */
  maxSize?: number | undefined;
  /** Milliseconds before an idle worker above `minSize` is closed. Default: 30,000. */
  idleTimeout?: number | undefined;
  /** How many calls from `api` a worker runs at a time. Default: 1. */
  concurrency?: number | undefined;
  /** How many calls may wait. One more rejects with `LimitExceeded`. Default: no limit. */
  maxQueue?: number | undefined;
  /** Milliseconds that a cancelled or timed-out call may run on before its worker is ended. Default: never. */
  killAfter?: number | undefined;
  /** Replaces a worker once it has had so many calls from `api`, or its heap is so large. Default: never. */
  recycle?: { calls?: number | undefined; heapBytes?: number | undefined } | undefined;
  /** Runs here for every new worker, and is awaited before that worker gets calls. */
  setup?: ((worker: Remote<T>) => unknown) | undefined;
}

/** A limit that is not set is Infinity. */
export interface PoolConfig {
  readonly plan: WorkerPlan;
  readonly startTimeout: number | undefined;
  readonly setup: ((worker: never) => unknown) | undefined;
  readonly minSize: number;
  readonly maxSize: number;
  readonly idleTimeout: number;
  readonly concurrency: number;
  readonly maxQueue: number;
  readonly killAfter: number;
  readonly recycleCalls: number;
  readonly recycleHeapBytes: number;
}

const POOL_OPTIONS = [
  'size',
  'minSize',
  'maxSize',
  'idleTimeout',
  'concurrency',
  'maxQueue',
  'killAfter',
  'recycle',
  'setup',
];
const MOST_WORKERS = 1024;
const NONE = Number.POSITIVE_INFINITY;

function badOption(name: string, allowed: string, value: unknown): InvalidArgument {
  return new InvalidArgument(`createPool(): ${name} must be ${allowed}, not ${describe(value)}.`);
}

function checkCount(name: string, value: unknown, least: number, most = NONE): number {
  const isWhole = typeof value === 'number' && (Number.isInteger(value) || value === NONE);
  if (isWhole && value >= least && value <= most) return value;
  throw badOption(
    name,
    `a whole number ${most === NONE ? `of ${least} or more` : `from ${least} to ${most}`}`,
    value,
  );
}

function checkMillis(name: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0) return value;
  throw badOption(name, '0 or more milliseconds', value);
}

function readSizes({ size, minSize, maxSize }: PoolOptions): { minSize: number; maxSize: number } {
  const usual = Math.max(Math.floor(usableCores()) - 1, 1);
  if (minSize === undefined && maxSize === undefined) {
    const fixed = checkCount('size', size === undefined ? usual : size, 1, MOST_WORKERS);
    return { minSize: fixed, maxSize: fixed };
  }
  if (size !== undefined)
    throw new InvalidArgument(
      'createPool(): size is a fixed size. Give either size, or minSize and maxSize.',
    );
  const least = checkCount('minSize', minSize === undefined ? 1 : minSize, 0, MOST_WORKERS);
  const most = checkCount(
    'maxSize',
    maxSize === undefined ? Math.max(usual, least) : maxSize,
    1,
    MOST_WORKERS,
  );
  if (most < least) throw badOption('maxSize', `at least minSize, which is ${least}`, most);
  return { minSize: least, maxSize: most };
}

function readKillAfter({ killAfter = NONE, process: isProcess }: PoolOptions): number {
  if (checkMillis('killAfter', killAfter) === NONE || isProcess || CAN_INTERRUPT_THREADS) return killAfter;
  throw new InvalidArgument(
    `createPool(): ${OTHER_RUNTIME} cannot end a thread that is busy, so killAfter needs the option process: true.`,
  );
}

function readRecycling({ recycle = {} }: PoolOptions): { recycleCalls: number; recycleHeapBytes: number } {
  if (typeof recycle !== 'object' || recycle === null || Array.isArray(recycle))
    throw badOption('recycle', 'an object with calls, heapBytes or both', recycle);
  warnOfUnknownOptions('createPool', recycle, ['calls', 'heapBytes']);
  const { calls = NONE, heapBytes = NONE } = recycle;
  return {
    recycleCalls: checkCount('recycle.calls', calls, 1),
    recycleHeapBytes: checkCount('recycle.heapBytes', heapBytes, 1),
  };
}

/** Each replacement gets the options as they were given, whatever the user does with them later. */
function snapshot(name: string, value: unknown): unknown {
  if (name === 'workerData') return structuredClone(value);
  if (Array.isArray(value)) return [...value];
  return typeof value === 'object' && value !== null ? { ...value } : value;
}

function readPlan(file: unknown, options: PoolOptions): WorkerPlan {
  const refused = ONE_TIME_OPTIONS.find((name) => Reflect.get(options, name));
  if (refused !== undefined)
    throw new InvalidArgument(
      `createPool(): a pool's workers cannot have the option ${refused}. Use spawn().`,
    );
  const given = REPEATABLE_OPTIONS.filter((name) => options[name] !== undefined);
  return {
    context: 'createPool',
    location: locate('createPool', file),
    isProcess: options.process === true,
    loading: options.exports ? 'exports' : 'import',
    options: Object.fromEntries(given.map((name) => [name, snapshot(name, options[name])])),
    settings: { ...settings },
  };
}

export function readOptions(file: unknown, options: PoolOptions): PoolConfig {
  checkStartOptions('createPool', options, POOL_OPTIONS);
  const { idleTimeout = 30_000, concurrency = 1, maxQueue = NONE, setup } = options;
  if (setup !== undefined && typeof setup !== 'function') throw badOption('setup', 'a function', setup);
  return {
    ...readSizes(options),
    ...readRecycling(options),
    idleTimeout: checkMillis('idleTimeout', idleTimeout),
    concurrency: checkCount('concurrency', concurrency, 1, 65_536),
    maxQueue: checkCount('maxQueue', maxQueue, 0),
    killAfter: readKillAfter(options),
    startTimeout: options.timeout,
    setup,
    plan: readPlan(file, options),
  };
}
