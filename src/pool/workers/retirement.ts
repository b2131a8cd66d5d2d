// Closes a pool's workers when they are idle or due for recycling, without losing a call or an object.
import { Timer } from '../../transport/timers.js';
import { HEAP_CHECK_MILLIS } from '../in-worker/heap-watch.js';
import type { PoolConfig } from '../options.js';
import type { PoolWorker } from './pool-worker.js';

/** A worker that is in use is asked again after a pause that doubles between these. */
const SHORTEST_PAUSE = 5;
const LONGEST_PAUSE = 500;
/** Idleness is looked for so many times within `idleTimeout`. */
const LOOKS = 4;
/** Replaced workers that stay for their holders may be this many, or `maxSize` if that is more. */
const MOST_KEPT = 4;

export interface Workforce {
  /** The workers that take calls. */
  readonly active: ReadonlySet<PoolWorker>;
  /** The worker gets no more calls from `api`, and another may start in its place. */
  deactivate(worker: PoolWorker): void;
  forgetKeys(worker: PoolWorker): void;
}

export class Retirement {
  private readonly config: PoolConfig;
  private readonly workforce: Workforce;
  private readonly recycles: boolean;
  /** Replaced, and still in use. */
  private readonly kept = new Set<PoolWorker>();
  private readonly beingAsked = new WeakSet<PoolWorker>();
  private timer: Timer | undefined = undefined;

  constructor(config: PoolConfig, workforce: Workforce) {
    this.config = config;
    this.workforce = workforce;
    this.recycles = Number.isFinite(Math.min(config.recycleCalls, config.recycleHeapBytes));
  }

  /** For whenever the workers or their loads have changed. */
  review(): void {
    if (this.recycles)
      for (const worker of this.workforce.active) if (worker.load.isSpent) this.recycle(worker);
    if (this.timer !== undefined) return;
    const { active } = this.workforce;
    const { minSize, idleTimeout, recycleHeapBytes } = this.config;
    const forIdleness = active.size > minSize ? idleTimeout / LOOKS : Number.POSITIVE_INFINITY;
    const watchesHeap = active.size > 0 && Number.isFinite(recycleHeapBytes);
    const millis = watchesHeap ? Math.min(forIdleness, HEAP_CHECK_MILLIS) : forIdleness;
    if (Number.isFinite(millis)) this.timer = new Timer(Math.max(millis, SHORTEST_PAUSE), this.look);
  }

  forget(worker: PoolWorker): void {
    this.kept.delete(worker);
  }

  stop(): void {
    this.timer?.cancel();
  }

  private readonly look = (): void => {
    this.timer = undefined;
    for (const worker of this.workforce.active) {
      const isIdle = worker.lookHowLongIdle() >= this.config.idleTimeout && worker.load.length === 0;
      if (isIdle && this.hasSurplus() && !this.beingAsked.has(worker)) this.closeIfIdle(worker);
    }
    this.review();
  };

  private hasSurplus(): boolean {
    return this.workforce.active.size > this.config.minSize;
  }

  // A call made after the question might give out an object after the answer, so then the answer is void.
  private async closeIfIdle(worker: PoolWorker): Promise<void> {
    const { callsMade } = worker.peer;
    this.beingAsked.add(worker);
    const isInUse = await worker.isInUse();
    this.beingAsked.delete(worker);
    if (isInUse || callsMade !== worker.peer.callsMade || !worker.isAlive || !this.hasSurplus()) return;
    worker.finish('idle');
    this.workforce.deactivate(worker);
  }

  private recycle(worker: PoolWorker): void {
    const { load } = worker;
    if (!worker.isAlive) return;
    if (this.kept.size >= Math.max(this.config.maxSize, MOST_KEPT) && !load.isClosed) {
      load.goOnOverdue();
      return;
    }
    if (load.board.isHeapFull || load.isOverdue) load.close();
    if (load.length > 0) return;
    this.workforce.deactivate(worker);
    this.closeWhenUnused(worker, SHORTEST_PAUSE);
  }

  private async closeWhenUnused(worker: PoolWorker, pause: number): Promise<void> {
    const { callsMade } = worker.peer;
    const isInUse = await worker.isInUse();
    if (!worker.isAlive) return;
    // Its keys stay while it holds something. After that, calls by key must not keep it alive for good.
    if (isInUse) this.kept.add(worker);
    else this.workforce.forgetKeys(worker);
    if (isInUse || callsMade !== worker.peer.callsMade)
      new Timer(pause, () => this.closeWhenUnused(worker, Math.min(pause * 2, LONGEST_PAUSE)));
    else worker.finish('recycled');
  }
}
