// One place in a pool. Piscina starts, replaces and ends its thread; this loads the user's file in each.
import { fileURLToPath } from 'node:url';
import type { Worker, WorkerOptions } from 'node:worker_threads';
import { Piscina } from 'piscina';
import type { WaitOptions } from '../../calls/deadline.js';
import { InternalFailure } from '../../errors/exceptions.js';
import type { Settings } from '../../transport/settings.js';
import { adoptWorker } from '../../workers/close.js';
import { type Connection, reachRoot } from '../../workers/connect.js';
import { ownErrorOf } from '../../workers/spawn.js';
import { endingOf } from '../../workers/worker-ending.js';
import type { Boot } from '../boot.js';

/** The options of a `Worker` that Piscina passes on. */
export type ThreadOptions = Pick<
  WorkerOptions,
  'argv' | 'env' | 'execArgv' | 'resourceLimits' | 'trackUnmanagedFds' | 'workerData'
>;

function ignore(): void {}

// A Piscina for each seat, because only then can a task be sent to one particular thread.
export class Seat {
  private readonly piscina: Piscina;
  private readonly boot: Boot;
  private lastExit: Promise<unknown> | undefined = undefined;

  constructor(url: string, options: ThreadOptions, settings: Settings) {
    this.boot = { url, settings };
    this.piscina = new Piscina({
      ...(options as object),
      filename: fileURLToPath(new URL('./boot.js', import.meta.url)),
      minThreads: 1,
      maxThreads: 1,
      // By default Piscina blocks an idle thread's event loop, where our calls arrive.
      atomics: 'disabled',
      recordTiming: false,
    });
    // A thread's error reaches callers as a cause.
    this.piscina.on('error', ignore);
  }

  /** Loads the file in this seat's thread, and waits for its root. */
  async fill(options: WaitOptions): Promise<Connection> {
    this.piscina.run(this.boot).catch(ignore);
    const worker: Worker | undefined = this.piscina.threads[0];
    if (worker === undefined) throw new InternalFailure('createPool(): Piscina started no thread.');
    this.lastExit = endingOf(worker).exited();
    try {
      const connection = await reachRoot('createPool', worker.threadId, endingOf(worker), options);
      adoptWorker(worker, connection);
      return connection;
    } catch (failure) {
      await worker.terminate();
      throw ownErrorOf(failure);
    }
  }

  async destroy(): Promise<void> {
    // Piscina stops waiting for a thread that fails while it is being ended, and replaces it when it exits.
    do {
      await this.piscina.destroy();
      await this.lastExit;
    } while (this.piscina.threads.length > 0);
  }
}
