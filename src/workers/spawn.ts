// Starts a worker, and waits for its root.
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker, type WorkerOptions } from 'node:worker_threads';
import { checkWaitOptions, type WaitOptions } from '../calls/deadline.js';
import { describe } from '../errors/describe.js';
import { InvalidArgument, SpaceDied } from '../errors/exceptions.js';
import type { Remote } from '../schema/remote-type.js';
import { passingSettings } from '../transport/settings.js';
import { adoptWorker } from './close.js';
import { reachRoot } from './connect.js';
import { endingOf } from './worker-ending.js';

/** Node's options for a `Worker`, and ways to stop waiting for its `expose`. */
export interface SpawnOptions extends WorkerOptions, WaitOptions {
  /** Keeps this thread alive while the worker is idle. Default: false. */
  keepAlive?: boolean | undefined;
}

/** A spawned worker's root. It has a name so that a user's module can export one and emit declarations. */
export type Spawned<T> = Remote<T> & AsyncDisposable;

/** What `new Worker` takes for a URL, a URL's text, or any path. */
export function locate(context: string, file: unknown, isSource = false): string | URL {
  if (file instanceof URL) return file;
  if (typeof file !== 'string' || file === '') {
    throw new InvalidArgument(`${context}(): expected a URL or a path, not ${describe(file)}.`);
  }
  if (isSource) return file;
  return /^(file|data):/.test(file) ? new URL(file) : resolve(file);
}

/**
 * A worker inherits `--input-type`, with which Node refuses any module file as an entry point, but not as an
 * import. Leaving the flag out of `execArgv` is no cure: Node then refuses flags such as `--expose-gc`.
 */
function entryFor(
  location: string | URL,
  { eval: isSource, execArgv = process.execArgv }: WorkerOptions,
): string | URL {
  const hasInputType = `${execArgv} ${process.env.NODE_OPTIONS}`.includes('--input-type');
  if (isSource || !hasInputType) return location;
  const url = typeof location === 'string' ? pathToFileURL(location) : location;
  if (url.protocol !== 'file:' || url.pathname.endsWith('.cjs')) return location;
  return new URL(`data:text/javascript,${encodeURIComponent(`import ${JSON.stringify(url.href)};`)}`);
}

/** A worker that fails to start is better explained by its own error than by its end. */
export function ownErrorOf(failure: unknown): unknown {
  return failure instanceof SpaceDied && 'cause' in failure ? failure.cause : failure;
}

/**
 * Starts a worker, and resolves to its root once it has called `expose`. Rejects with the worker's own
 * error if it fails first, and leaves nothing running. A relative path counts from the working directory.
 */
export async function spawn<T>(file: string | URL, options: SpawnOptions = {}): Promise<Spawned<T>> {
  checkWaitOptions('spawn', options);
  const { keepAlive, timeout, signal, ...workerOptions } = options;
  signal?.throwIfAborted();
  const entry = entryFor(locate('spawn', file, workerOptions.eval), workerOptions);
  const worker = passingSettings(() => new Worker(entry, workerOptions));
  // The error reaches callers as a cause. Without a listener it would end this thread too.
  worker.on('error', () => {});
  try {
    const connection = await reachRoot('spawn', worker.threadId, endingOf(worker), { timeout, signal });
    if (!keepAlive) worker.unref();
    adoptWorker(worker, connection);
    return connection.root as Spawned<T>;
  } catch (failure) {
    await worker.terminate();
    throw ownErrorOf(failure);
  }
}
