// Decides which worker gets which task. Tasks go out ahead of need, and come back only from a worker that is stuck.

import { type Deadline, NO_DEADLINE } from '../../calls/deadline.js';
import { InvalidReference, LimitExceeded } from '../../errors/exceptions.js';
import type { Peer } from '../../space/tables.js';
import { inbox } from '../../transport/inbox.js';
import { limitExceeded, settings } from '../../transport/settings.js';
import { Timer } from '../../transport/timers.js';
import type { PoolConfig } from '../options.js';
import { Statistics } from '../statistics.js';
import type { Task } from './task.js';
import { TaskQueue } from './task-queue.js';
import type { LoadOwner, WorkerLoad } from './worker-load.js';

/** A worker that starts no waiting task between two looks, this far apart, is stuck. */
const STALL_MILLIS = 10;

export interface SchedulerEvents {
  /** Tasks have come or gone, so the pool may need other workers. */
  onLoadChanged(): void;
  onQueueEmptied(): void;
}

export class Scheduler implements LoadOwner {
  readonly config: PoolConfig;
  readonly statistics = new Statistics();
  readonly loads: WorkerLoad[] = [];
  offered = 0;
  /** The queue has been full, and has not emptied since. */
  wasFull = false;
  private readonly events: SchedulerEvents;
  private readonly queue = new TaskQueue();
  /** The tasks that may be in the pool at once, running or waiting. */
  private readonly room: number;
  private unsettled = 0;
  private isDestroyed = false;
  private onAllSettled: (() => void) | undefined = undefined;
  private stallTimer: Timer | undefined = undefined;
  private isPlacingDue = false;
  private answering: WorkerLoad | undefined = undefined;

  constructor(config: PoolConfig, events: SchedulerEvents) {
    this.config = config;
    this.events = events;
    this.room = config.maxSize * config.concurrency + config.maxQueue;
  }

  /** The tasks that run or wait. One that was cancelled counts for as long as it runs on. */
  get demand(): number {
    return this.queue.length + this.offered;
  }

  get running(): number {
    return this.loads.reduce((sum, load) => sum + load.running, 0);
  }

  /** The workers that would let every task run now. One that can start none is of use only to those it has. */
  get workersWanted(): number {
    let blocked = 0;
    let tasks = this.demand;
    for (const load of this.loads) {
      if (load.isAvailable && !load.isStuck) continue;
      blocked++;
      tasks -= load.started;
    }
    return blocked + Math.ceil(tasks / this.config.concurrency);
  }

  add(load: WorkerLoad): void {
    this.loads.push(load);
    this.statistics.addPlaces(this.config.concurrency);
    this.onRoom();
  }

  /** The worker gets no more tasks. */
  remove(load: WorkerLoad): void {
    if (!this.loads.includes(load)) return;
    this.loads.splice(this.loads.indexOf(load), 1);
    this.statistics.addPlaces(-this.config.concurrency);
    this.onRoom();
  }

  /** Throws if the queue is full. It comes before a task is made, so that a refusal costs no marshalling. */
  checkRoom(method: string): void {
    if (this.demand < this.room) return;
    this.wasFull = true;
    const message = `${method}(): the pool's queue is full, at maxQueue (${this.config.maxQueue}). Wait for its 'drain' event.`;
    throw new LimitExceeded({ message, limit: 'maxQueue' });
  }

  submit(task: Task, deadline: Deadline): void {
    const { queue } = this;
    this.unsettled++;
    if (queue.length > 0 && queue.bytes + task.size > settings.maxBacklogBytes) {
      const cure = 'Wait for earlier calls, or raise it with configure().';
      this.wasFull = true;
      this.fail(task, limitExceeded('maxBacklogBytes', "The pool's queue", cure));
      return;
    }
    try {
      task.admit();
    } catch (error) {
      this.fail(task, error);
      return;
    }
    if (deadline !== NO_DEADLINE) this.watch(task, deadline);
    queue.add(task);
    if (this.demand === this.room) this.wasFull = true;
    this.sendQueued();
  }

  succeed(task: Task, result: unknown, objects: readonly object[] | undefined): void {
    task.succeed(result, objects);
    this.statistics.completed++;
    if (--this.unsettled === 0) this.onAllSettled?.();
  }

  fail(task: Task, error: unknown, where?: Peer): void {
    task.fail(error, where);
    this.statistics.failed++;
    inbox.wake();
    if (--this.unsettled === 0) this.onAllSettled?.();
  }

  takeBack(task: Task): void {
    if (this.isDestroyed) this.fail(task, neverRan(task));
    else this.queue.putBack(task);
    this.onRoom();
  }

  /** False if no task was waiting. */
  failQueued(errorFor: (task: Task) => unknown): boolean {
    const hadTasks = this.queue.length > 0;
    for (let task = this.queue.peek(); task !== undefined; task = this.queue.peek()) {
      this.queue.take(task);
      this.fail(task, errorFor(task));
    }
    if (hadTasks) this.onRoom();
    return hadTasks;
  }

  /** Fails every task that has not started, now and from now on. */
  destroy(): void {
    for (const load of this.loads) load.giveUpWaiting();
    this.isDestroyed = true;
    this.failQueued(neverRan);
  }

  /** Resolves when every task has settled. Call it once. */
  allSettled(): Promise<void> {
    return new Promise((resolve) => {
      this.onAllSettled = resolve;
      if (this.unsettled === 0) resolve();
    });
  }

  // Later, because this is heard while a reply is being read, and so that one pass serves many replies.
  onRoom(): void {
    if (this.isPlacingDue) return;
    this.isPlacingDue = true;
    Promise.resolve().then(this.place);
  }

  private watch(task: Task, deadline: Deadline): void {
    task.watch(deadline, (reason, wasQueued) => {
      this.fail(task, reason);
      if (wasQueued) this.queue.discount(task);
      this.onRoom();
    });
  }

  private readonly place = (): void => {
    this.isPlacingDue = false;
    this.sendQueued();
    this.events.onLoadChanged();
    if (this.wasFull && this.demand < this.room && this.demand === this.running) {
      this.wasFull = false;
      this.events.onQueueEmptied();
    }
  };

  private sendQueued(): void {
    for (let task = this.queue.peek(); task !== undefined; task = this.queue.peek()) {
      const load = task.movesValues ? this.readyFor(task) : this.lightestFor(task);
      if (load === undefined) return;
      this.queue.take(task);
      try {
        load.offer(task);
      } catch (error) {
        this.fail(task, error);
      }
      this.stallTimer ??= new Timer(STALL_MILLIS, this.relieveStuck);
    }
  }

  private lightestFor(task: Task): WorkerLoad | undefined {
    let best: WorkerLoad | undefined;
    for (const load of this.loads) {
      if ((best === undefined || load.weight < best.weight) && load.hasRoomFor(task)) best = load;
    }
    return best;
  }

  /** A task that cannot be taken back goes only to a worker that has just shown that it is free. */
  private readyFor(task: Task): WorkerLoad | undefined {
    const free = this.loads.filter((load) => load.hasRoomFor(task));
    if (this.answering !== undefined && free.includes(this.answering)) return this.answering;
    for (const load of free) load.ping(this.onAnswer);
    return undefined;
  }

  private readonly onAnswer = (load: WorkerLoad): void => {
    this.answering = load;
    this.place();
    this.answering = undefined;
  };

  /** Tasks move only if another worker would start them sooner. Otherwise they would go round for nothing. */
  private readonly relieveStuck = (): void => {
    const { loads, config } = this;
    const stuck = loads.filter((load) => load.lookIfStuck());
    const hasBetter = loads.some(
      (load) => !load.isStuck && load.isAvailable && (load.hasEndedTask || load.weight < config.concurrency),
    );
    if (hasBetter) for (const load of stuck) if (load.giveUpWaiting()) load.isStalled = true;
    for (const load of loads) load.hasEndedTask = false;
    this.stallTimer = this.offered > 0 ? new Timer(STALL_MILLIS, this.relieveStuck) : undefined;
    this.place();
  };
}

function neverRan({ method }: Task): InvalidReference {
  return new InvalidReference(`${method.name}(): the pool was destroyed before this call started.`);
}
