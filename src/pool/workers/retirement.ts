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
/** A replaced worker that has not ended after this time counts as kept, whatever it has answered. */
const LEAVING_MILLIS = 1000;
/** A worker that can be neither closed nor kept takes calls for this time, and is then asked again. */
const OVERDUE_MILLIS = 1000;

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
  /** Replaced, and still in use or stuck. */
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
      if (isIdle && this.hasSurplus() && !this.beingAsked.has(worker)) this.closeIfUnused(worker, 'idle');
    }
    this.review();
  };

  private hasSurplus(): boolean {
    return this.workforce.active.size > this.config.minSize;
  }

  // A call made after the question might give out an object after the answer, so then the answer is void.
  private async closeIfUnused(worker: PoolWorker, reason: 'idle' | 'recycled'): Promise<void> {
    const { callsMade } = worker.peer;
    this.beingAsked.add(worker);
    const isInUse = (await worker.isInUse()) || callsMade !== worker.peer.callsMade;
    this.beingAsked.delete(worker);
    if (!worker.isAlive) return;
    if (isInUse && reason === 'recycled') worker.load.goOnOverdue(OVERDUE_MILLIS);
    else if (!isInUse && (reason === 'recycled' || this.hasSurplus())) {
      worker.finish(reason);
      this.replace(worker);
    } else this.review();
  }

  private recycle(worker: PoolWorker): void {
    const { load } = worker;
    if (!worker.isAlive || load.isOverdue) return;
    // Such a worker starts no more tasks, not even those that it has been sent.
    if (load.board.isHeapFull) load.giveUpWaiting();
    if (load.length > 0 || this.beingAsked.has(worker)) return;
    if (this.kept.size >= Math.max(this.config.maxSize, MOST_KEPT)) this.closeIfUnused(worker, 'recycled');
    else {
      this.replace(worker);
      this.closeWhenUnused(worker, SHORTEST_PAUSE);
    }
  }

  private replace(worker: PoolWorker): void {
    this.workforce.deactivate(worker);
    const timer = new Timer(LEAVING_MILLIS, () => this.kept.add(worker));
    worker.peer.endListeners.push(() => timer.cancel());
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
