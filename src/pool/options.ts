// Checks a pool's options.
import { availableParallelism } from 'node:os';
import { checkWaitOptions, type WaitOptions } from '../calls/deadline.js';
import { describe } from '../errors/describe.js';
import { InvalidArgument } from '../errors/exceptions.js';
import type { ThreadOptions } from './workers/seat.js';

/** The size of a pool, Node's options for its workers, and ways to stop waiting for their `expose`. */
export interface PoolOptions extends ThreadOptions, WaitOptions {
  /** How many workers. Default: one fewer than the cores, and at least 1. */
  size?: number | undefined;
  /** How many calls from `api` a worker runs at a time. Default: 1. */
  concurrency?: number | undefined;
  /** Keeps this thread alive while the pool is idle. Default: false. */
  keepAlive?: boolean | undefined;
}

const THREAD_OPTIONS = [
  'argv',
  'env',
  'execArgv',
  'resourceLimits',
  'trackUnmanagedFds',
  'workerData',
] as const;
/** Piscina has no way to pass these on, and a worker without them would not do as its author meant. */
const REFUSED = ['eval', 'stdin', 'stdout', 'stderr', 'transferList'];

function checkCount(name: string, value: unknown, most: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= 1 && value <= most) return value;
  throw new InvalidArgument(
    `createPool(): ${name} must be a whole number from 1 to ${most}, not ${describe(value)}.`,
  );
}

/** Piscina reads these again for each replacement, where one that has gone bad would be an uncaught error. */
function snapshot(name: keyof ThreadOptions, value: unknown): unknown {
  if (name === 'workerData') return structuredClone(value);
  if (Array.isArray(value)) return [...value];
  return typeof value === 'object' && value !== null ? { ...value } : value;
}

export function readOptions(options: PoolOptions): {
  size: number;
  concurrency: number;
  thread: ThreadOptions;
} {
  checkWaitOptions('createPool', options);
  const refused = REFUSED.find((name) => Reflect.get(options, name));
  if (refused !== undefined)
    throw new InvalidArgument(
      `createPool(): a pool's workers cannot have the option ${refused}. Use spawn().`,
    );
  const { size = Math.max(availableParallelism() - 1, 1), concurrency = 1 } = options;
  const given = THREAD_OPTIONS.filter((name) => options[name] !== undefined);
  return {
    size: checkCount('size', size, 1024),
    concurrency: checkCount('concurrency', concurrency, 65_536),
    thread: Object.fromEntries(given.map((name) => [name, snapshot(name, options[name])])),
  };
}
