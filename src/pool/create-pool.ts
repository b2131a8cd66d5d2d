// Starts a pool, joins its parts, and gives it its public methods.
import { EventEmitter } from 'node:events';
import { type Deadline, deadlineOf, watchDeadline } from '../calls/deadline.js';
import { InvalidReference } from '../errors/exceptions.js';
import type { Method } from '../marshal/references/method.js';
import type { MethodTable } from '../marshal/references/method-table.js';
import { abandon } from '../space/messages/rollback.js';
import { holdThread } from '../transport/inbox.js';
import { queueMicrotask, Timer } from '../transport/timers.js';
import type { Destination } from '../transport/transport.js';
import { closeTimeoutOf } from '../workers/close.js';
import { ASYNC_DISPOSE } from '../workers/own-worker.js';
import { makeApi } from './api.js';
import { type PoolConfig, type PoolOptions, readOptions } from './options.js';
import type { Key, Pool, PoolStats } from './pool-type.js';
import { Scheduler } from './scheduler/scheduler.js';
import { Task } from './scheduler/task.js';
import { StandIns } from './workers/stand-ins.js';
import { WorkerSet } from './workers/worker-set.js';

class PoolParts {
  // Any number of callers may wait for 'drain' at once.
  readonly emitter = new EventEmitter().setMaxListeners(0);
  readonly workers: WorkerSet;
  /** Ends the hold that `keepAlive` has on this thread. */
  letGo: (() => void) | undefined = undefined;
  private readonly scheduler: Scheduler;
  private readonly standIns: StandIns;
  /** All the workers are of one kind. */
  private destination!: Destination;
  private closed: Promise<void> | undefined = undefined;
  private endDrainHold: (() => void) | undefined = undefined;

  constructor(config: PoolConfig) {
    this.scheduler = new Scheduler(config, {
      onLoadChanged: () => {
        this.workers.adjust();
        this.holdForDrain();
      },
      onQueueEmptied: () => {
        this.emit('drain');
        this.holdForDrain();
      },
    });
    this.standIns = new StandIns({
      makeTask: (method, args, deadline) => this.makeTask(method, args, deadline, false),
      workerFor: (bucket) => this.workers.keys.workerFor(bucket, this.workers.active),
      onWaiting: () => this.workers.adjust(),
    });
    this.workers = new WorkerSet(this.scheduler, {
      onStart: (worker) => {
        const { shapes, isInProcess } = worker.peer.transport;
        this.destination = { shapes, isInProcess };
        this.standIns.bind();
        if (this.emitter.listenerCount('workerStart') > 0) this.emit('workerStart', worker.handOut());
      },
      onExit: (exit) => this.emit('workerExit', exit),
      isWorkerAwaited: () => this.standIns.isWaiting,
      onNoWorker: (error) =>
        [this.scheduler.failQueued(() => error), this.standIns.fail(error)].includes(true),
    });
  }

  get table(): MethodTable {
    return this.workers.launcher.table as MethodTable;
  }

  readonly submit = (method: Method, args: readonly unknown[], deadline: Deadline): Promise<unknown> => {
    let task: Task;
    try {
      task = this.makeTask(method, args, deadline, true);
    } catch (error) {
      this.scheduler.statistics.failed++;
      throw error;
    }
    this.scheduler.submit(task, deadline);
    this.workers.adjust();
    return task.promise;
  };

  /** Cancelled calls may be all that fills the pool, and they keep no thread alive for whoever awaits 'drain'. */
  holdForDrain(): void {
    if (this.scheduler.wasFull && this.emitter.listenerCount('drain') > 0) this.endDrainHold ??= holdThread();
    else {
      this.endDrainHold?.();
      this.endDrainHold = undefined;
    }
  }

  roots(): object[] {
    return [...this.workers.active].flatMap((worker) => (worker.isAlive ? [worker.handOut()] : []));
  }

  for(key: Key): object {
    const { keys, active } = this.workers;
    const bucket = keys.bucketOf(key);
    return keys.workerFor(bucket, active)?.handOut() ?? this.standIns.for(bucket, this.table);
  }

  stats(): PoolStats {
    const { statistics, demand, running, loads } = this.scheduler;
    return {
      workers: [...this.workers.active].filter((worker) => worker.isAlive).length,
      running,
      queued: demand - running,
      completed: statistics.completed,
      failed: statistics.failed,
      utilization: statistics.utilization(loads.reduce((sum, load) => sum + load.runningMillis(), 0)),
      waitTime: statistics.waitTime.summary(),
      runTime: statistics.runTime.summary(),
    };
  }

  async close(options?: unknown): Promise<void> {
    const timeout = closeTimeoutOf(options);
    const how = `was ended, because its pool had not closed within ${timeout} ms`;
    const timer = timeout === undefined ? undefined : new Timer(timeout, () => this.destroy(how));
    this.closed ??= this.finishCalls();
    await this.closed;
    timer?.cancel();
  }

  destroy(how: string): Promise<void> {
    this.scheduler.destroy();
    this.standIns.fail(new InvalidReference('The pool was destroyed before this call started.'));
    this.workers.destroy(how);
    return this.close();
  }

  private async finishCalls(): Promise<void> {
    const letGo = holdThread();
    await Promise.all([this.scheduler.allSettled(), this.standIns.emptied()]);
    await this.workers.close();
    letGo();
    this.letGo?.();
  }

  private makeTask(method: Method, args: readonly unknown[], deadline: Deadline, isQueued: boolean): Task {
    try {
      if (this.closed !== undefined)
        throw new InvalidReference(`${method.name}(): the pool has been closed.`);
      if (isQueued) this.scheduler.checkRoom(method.name);
    } catch (error) {
      abandon(args);
      throw error;
    }
    return new Task(method, args, deadline, this.destination);
  }

  // In a microtask, so that a listener that throws or calls the pool finds it in good order.
  private emit(event: string, ...args: unknown[]): boolean {
    const isHeard = this.emitter.listenerCount(event) > 0;
    if (isHeard) queueMicrotask(() => this.emitter.emit(event, ...args));
    return isHeard;
  }
}

/** Its methods need no `this`, so they may be passed on as callbacks. */
function publicFace(parts: PoolParts): object {
  const listening =
    (method: 'on' | 'once' | 'off') =>
    (event: string, listener: () => void): object => {
      parts.emitter[method](event, listener);
      parts.holdForDrain();
      return pool;
    };
  const pool = {
    api: makeApi(parts.table, parts.submit),
    get workers() {
      return parts.roots();
    },
    for: (key: Key) => parts.for(key),
    stats: () => parts.stats(),
    on: listening('on'),
    once: listening('once'),
    off: listening('off'),
    close: (options?: unknown) => parts.close(options),
    destroy: () => parts.destroy('was ended with its pool, by destroy()'),
    [ASYNC_DISPOSE]: () => parts.close(),
  };
  // Node's events.once() and events.on() call this name.
  return Object.defineProperty(pool, 'removeListener', { value: pool.off });
}

/**
 * Starts workers from a file, and resolves once the first are ready. Rejects with a worker's own error
 * if one fails first, and leaves nothing running. An idle pool does not keep this thread alive.
 */
export async function createPool<T>(file: string | URL, options: PoolOptions<T> = {}): Promise<Pool<T>> {
  const parts = new PoolParts(readOptions(file, options));
  const { signal, keepAlive } = options;
  signal?.throwIfAborted();
  const unwatch = watchDeadline(deadlineOf({ signal }), '', (reason) => parts.workers.abort(reason));
  await parts.workers.open().finally(unwatch);
  if (keepAlive) parts.letGo = holdThread();
  return publicFace(parts) as Pool<T>;
}
