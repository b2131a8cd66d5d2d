// Checks the options that `spawn` and `createPool` share, and warns of those that will not do what was meant.

import { resolve } from 'node:path';
import type { WorkerOptions } from 'node:worker_threads';
import { checkWaitOptions, type WaitOptions } from '../../calls/deadline.js';
import { describe } from '../../errors/describe.js';
import { editDistance } from '../../errors/edit-distance.js';
import { InvalidArgument } from '../../errors/exceptions.js';
import { emitWarning } from '../../errors/node-realm.js';
import { markedByReference } from '../../marshal/values/kinds.js';
import { handleOf, isObject } from '../../space/handles.js';
import { contentsOf } from '../../space/messages/rollback.js';
import { OTHER_RUNTIME } from '../../transport/runtime.js';
import { checkProcessOptions } from './start-process.js';

/** How a worker starts, and ways to stop waiting for its root. */
export interface StartOptions extends WaitOptions {
  /** The file does not call `expose`. Each function that it exports is a method. Default: false. */
  exports?: boolean | undefined;
  /** The worker is a child process, and not a thread, so that a native crash costs only it. Default: false. */
  process?: boolean | undefined;
  /** Keeps this thread alive while no call is under way. Default: false. */
  keepAlive?: boolean | undefined;
}

/** The options of a `Worker` that can be used again for its replacement. */
export const REPEATABLE_OPTIONS = [
  'argv',
  'env',
  'execArgv',
  'name',
  'resourceLimits',
  'trackUnmanagedFds',
  'workerData',
] as const;
export const ONE_TIME_OPTIONS = ['eval', 'stdin', 'stdout', 'stderr', 'transferList'];
const OWN_OPTIONS = ['exports', 'process', 'keepAlive', 'signal', 'timeout'];

/** What other pools call our options. Spelling alone would not lead from one to the other. */
const OTHER_NAMES = new Map([
  ['maxThreads', 'maxSize'],
  ['maxWorkers', 'maxSize'],
  ['max', 'maxSize'],
  ['minThreads', 'minSize'],
  ['minWorkers', 'minSize'],
  ['min', 'minSize'],
  ['threads', 'size'],
  ['workers', 'size'],
  ['maxQueueSize', 'maxQueue'],
  ['concurrentTasksPerWorker', 'concurrency'],
  ['maxMemoryLimitBeforeRecycle', 'recycle'],
  ['heap', 'heapBytes'],
  ['terminateTimeout', 'killAfter'],
]);

function nearest(name: string, known: readonly string[]): string {
  const translated = OTHER_NAMES.get(name);
  if (translated !== undefined && known.includes(translated)) return translated;
  const distances = known.map((each) => editDistance(name.slice(0, 40).toLowerCase(), each.toLowerCase()));
  return known[distances.indexOf(Math.min(...distances))];
}

export function warnOfUnknownOptions(context: string, options: object, known: readonly string[]): void {
  for (const name of Object.keys(options)) {
    if (known.includes(name)) continue;
    emitWarning(
      `${context}(): the option ${JSON.stringify(name)} is unknown, and is ignored. Did you mean ${nearest(name, known)}?`,
      'ERR_ORB_UNKNOWN_OPTION',
    );
  }
}

function holdsReference(root: unknown): boolean {
  const met = new Set(isObject(root) ? [root] : []);
  for (const object of met) {
    if (markedByReference.has(object) || handleOf(object)) return true;
    for (const inner of contentsOf(object)) if (isObject(inner)) met.add(inner);
  }
  return false;
}

/** `others` names the options that only this function has. */
export function checkStartOptions(
  context: string,
  options: StartOptions & Pick<WorkerOptions, 'workerData' | 'resourceLimits'>,
  others: readonly string[],
): void {
  checkWaitOptions(context, options);
  warnOfUnknownOptions(context, options, [
    ...others,
    ...OWN_OPTIONS,
    ...REPEATABLE_OPTIONS,
    ...ONE_TIME_OPTIONS,
  ]);
  for (const name of ['exports', 'process'] as const) {
    if (options[name] !== undefined && typeof options[name] !== 'boolean')
      throw new InvalidArgument(
        `${context}(): ${name} must be true or false, not ${describe(options[name])}.`,
      );
  }
  if (OTHER_RUNTIME === 'Bun' && options.resourceLimits !== undefined)
    throw new InvalidArgument(`${context}(): Bun does not enforce resourceLimits. Leave the option out.`);
  if (options.process) checkProcessOptions(context, options);
  if (holdsReference(options.workerData)) {
    emitWarning(
      `${context}(): workerData holds a ref() object or a remote, but workerData is always copied. Pass the object in a call instead, which a pool's setup option does for every worker.`,
      'ERR_ORB_UNKNOWN_OPTION',
    );
  }
}

/** What `new Worker` takes for a URL, a URL's text, or any path. */
export function locate(context: string, file: unknown, isSource = false): string | URL {
  if (file instanceof URL) return file;
  if (typeof file !== 'string' || file === '') {
    throw new InvalidArgument(`${context}(): expected a URL or a path, not ${describe(file)}.`);
  }
  if (isSource) return file;
  return /^(file|data|node):/.test(file) ? new URL(file) : resolve(file);
}
