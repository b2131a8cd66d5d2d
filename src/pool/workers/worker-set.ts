// Keeps as many workers as a pool needs: it starts them, replaces those that end, and ends them all at last.
import { inEmptyContext } from '../../calls/receive.js';
import { describe } from '../../errors/describe.js';
import { emitWarning } from '../../errors/node-realm.js';
import { now } from '../../transport/timers.js';
import type { PoolConfig } from '../options.js';
import type { WorkerExit } from '../pool-type.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import { Backoff } from './backoff.js';
import { KeyMap } from './key-map.js';
import { Launcher } from './launch.js';
import type { PoolWorker } from './pool-worker.js';
import { Retirement, type Workforce } from './retirement.js';

/** A crash this soon after the start, and not in a task, is put down to the worker's file. */
const YOUNG_IF_USED = 1000;
const YOUNG_IF_UNUSED = 10_000;

export interface WorkerEvents {
  onStart(worker: PoolWorker): void;
  /** Returns whether a listener of the user's hears of it. */
  onExit(exit: WorkerExit): boolean;
  /** Whether something other than a task is waiting for a worker. */
  isWorkerAwaited(): boolean;
  /** No worker is to be had for now. Returns whether a caller hears of it. */
  onNoWorker(error: unknown): boolean;
}

export class WorkerSet implements Workforce {
  readonly active = new Set<PoolWorker>();
  readonly keys: KeyMap;
  readonly launcher: Launcher;
  /** Also those that have been replaced or are being ended. */
  private readonly all = new Set<PoolWorker>();
  private readonly launches = new Set<Promise<unknown>>();
  private readonly config: PoolConfig;
  private readonly scheduler: Scheduler;
  private readonly events: WorkerEvents;
  private readonly retirement: Retirement;
  private readonly backoff = new Backoff(() => this.adjust());
  private readonly stopping = new AbortController();
  private isOpen = false;

  constructor(scheduler: Scheduler, events: WorkerEvents) {
    this.config = scheduler.config;
    this.scheduler = scheduler;
    this.events = events;
    this.keys = new KeyMap(this.config.maxSize);
    this.launcher = new Launcher(scheduler);
    this.retirement = new Retirement(this.config, this);
  }

  /** Starts the first workers. If any fails, it ends them all and rejects with the first failure. */
  async open(): Promise<void> {
    try {
      await Promise.all(Array.from({ length: Math.max(this.config.minSize, 1) }, () => this.launch()));
      this.stopping.signal.throwIfAborted();
    } catch (failure) {
      await this.destroy('was ended, because its pool failed to start');
      throw failure;
    }
    this.isOpen = true;
    this.adjust();
  }

  /** Has `open` reject with this reason. */
  abort(reason: unknown): void {
    this.stopping.abort(reason);
  }

  /** Starts or retires workers to suit the load. */
  adjust(): void {
    if (!this.isOpen) return;
    this.retirement.review();
    if (this.active.size + this.launches.size < this.config.maxSize) this.grow();
  }

  deactivate(worker: PoolWorker): void {
    this.active.delete(worker);
    this.scheduler.remove(worker.load);
  }

  forgetKeys(worker: PoolWorker): void {
    this.keys.forget(worker);
  }

  /** Lets each worker finish its calls and flush its output, and then ends it. */
  close(): Promise<void> {
    return this.stop((worker) => worker.finish('closed'));
  }

  destroy(how: string): Promise<void> {
    return this.stop((worker) => worker.kill('closed', how));
  }

  private async stop(end: (worker: PoolWorker) => Promise<void>): Promise<void> {
    this.isOpen = false;
    this.stopping.abort();
    this.backoff.cancel();
    this.retirement.stop();
    await Promise.allSettled([...[...this.all].map(end), ...this.launches]);
  }

  private wanted(): number {
    const { minSize, maxSize } = this.config;
    const forKeys = this.events.isWorkerAwaited() ? 1 : 0;
    return Math.min(Math.max(this.scheduler.workersWanted, forKeys, minSize), maxSize);
  }

  private grow(): void {
    if (this.backoff.isPaused) this.failWaitersIfHopeless();
    else
      for (let count = this.active.size + this.launches.size; count < this.wanted(); count++)
        this.replenish();
  }

  /** Returns whether a caller heard of the failure. */
  private failWaitersIfHopeless(): boolean {
    const { failure } = this.backoff;
    return (
      failure !== undefined &&
      this.active.size + this.launches.size === 0 &&
      this.events.onNoWorker(failure.error)
    );
  }

  // In an empty context, or `setup` and the listeners would run in that of whichever call came first.
  private replenish(): void {
    const launchedAt = now();
    inEmptyContext(() =>
      this.launch().catch((failure: unknown) => {
        if (!this.isOpen) return;
        this.backoff.countFailure(launchedAt, failure, false);
        if (!this.failWaitersIfHopeless()) {
          const reason = Object(failure).message ?? describe(failure);
          emitWarning(`A pool's worker failed to start: ${reason}`, 'ERR_ORB_WORKER_DIED', failure);
        }
        this.adjust();
      }),
    );
  }

  private launch(): Promise<void> {
    const launchedAt = now();
    const launch: Promise<void> = this.launcher.launch(this.stopping.signal).then(
      (worker) => {
        this.launches.delete(launch);
        return this.adopt(worker, launchedAt);
      },
      (failure: unknown) => {
        this.launches.delete(launch);
        throw failure;
      },
    );
    this.launches.add(launch);
    return launch;
  }

  private adopt(worker: PoolWorker, launchedAt: number): Promise<void> | undefined {
    if (this.stopping.signal.aborted) return worker.kill('closed', 'was closed with its pool');
    this.all.add(worker);
    this.active.add(worker);
    this.backoff.countStart();
    // First, so that the check for a death that nobody heard of comes after the pool's listeners have.
    worker.peer.endListeners.unshift(() => this.onEnd(worker, launchedAt));
    this.scheduler.add(worker.load);
    this.events.onStart(worker);
    return undefined;
  }

  private onEnd(worker: PoolWorker, launchedAt: number): void {
    const { peer, load } = worker;
    const { wasUsed } = load;
    const exit = worker.exit();
    this.all.delete(worker);
    this.deactivate(worker);
    this.keys.forget(worker);
    this.retirement.forget(worker);
    if (this.events.onExit(exit)) peer.isEndReported = true;
    const isYoung = now() - worker.startedAt < (wasUsed ? YOUNG_IF_USED : YOUNG_IF_UNUSED);
    if (this.isOpen && exit.reason === 'crashed' && !worker.wasTerminated && isYoung && !load.endedInTask)
      this.backoff.countFailure(launchedAt, peer.died(), wasUsed);
    this.adjust();
  }
}
