// The public function that starts one worker.
import type { WorkerOptions } from 'node:worker_threads';
import { InvalidArgument } from '../errors/exceptions.js';
import type { Remote } from '../schema/remote-type.js';
import { settings } from '../transport/settings.js';
import { checkStartOptions, locate, type StartOptions } from './start/start-options.js';
import { startWorker } from './start/start-worker.js';

/** Node's options for a `Worker`, and ways to stop waiting for its `expose`. */
export interface SpawnOptions extends WorkerOptions, StartOptions {}

/** A spawned worker's root. It has a name so that a user's module can export one and emit declarations. */
export type Spawned<T> = Remote<T> & AsyncDisposable;

/**
 * Starts a worker, and resolves to its root once it has called `expose`. Rejects with the worker's own
 * error if it fails first, and leaves nothing running. A relative path counts from the working directory.
 */
export async function spawn<T>(file: string | URL, options: SpawnOptions = {}): Promise<Spawned<T>> {
  checkStartOptions('spawn', options, []);
  const { exports, process: isProcess = false, keepAlive, timeout, signal, ...workerOptions } = options;
  if (exports && options.eval)
    throw new InvalidArgument('spawn(): exports needs a file, and so cannot go with eval.');
  const location = locate('spawn', file, options.eval);
  const loading = exports ? 'exports' : 'main';
  const plan = { context: 'spawn', location, isProcess, loading, options: workerOptions, settings } as const;
  return (await startWorker(plan, { signal, timeout }, keepAlive)).root as Spawned<T>;
}
