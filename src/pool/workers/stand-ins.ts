// Serves `pool.for(key)` while the pool has no worker. The calls wait, in order, for the first that starts.
import { Call, cancelCall, sendCall, targetOf } from '../../calls/caller/pending.js';
import { type Deadline, NO_DEADLINE } from '../../calls/deadline.js';
import { finish } from '../../marshal/message/writer.js';
import type { Method } from '../../marshal/references/method.js';
import type { MethodTable } from '../../marshal/references/method-table.js';
import { attachHandle, type Handle, handleOf } from '../../space/handles.js';
import { inbox } from '../../transport/inbox.js';
import { limitExceeded, settings } from '../../transport/settings.js';
import { makeApi } from '../api.js';
import type { Task, Whereabouts } from '../scheduler/task.js';
import { TaskQueue } from '../scheduler/task-queue.js';
import type { PoolWorker } from './pool-worker.js';

const NO_WORKER_YET =
  'its pool has no worker at the moment. Await a call on it first, or give the pool a minSize of 1';

/** A task that goes to the worker as an ordinary call, past the pool's gate. */
class DirectCall extends Call implements Whereabouts {
  private readonly task: Task;

  constructor(worker: PoolWorker, task: Task) {
    super(worker.peer, task.method);
    this.task = task;
    this.isDirect = true;
  }

  cancel(): boolean {
    return cancelCall(this);
  }

  describe(): string {
    return `It had been sent to ${this.peer.label}.`;
  }

  override succeed(result: unknown, objects?: readonly object[]): void {
    this.task.succeed(result, objects);
  }

  override fail(error: unknown): void {
    this.task.fail(error, this.peer);
  }
}

function sendDirectly(task: Task, worker: PoolWorker): void {
  try {
    const call = new DirectCall(worker, task);
    const target = targetOf((handleOf(worker.handOut()) as Handle).entry, task.method);
    const writer = task.restore();
    try {
      sendCall(writer, call, target);
    } finally {
      finish(writer);
    }
    call.outs = task.outs;
    task.whereabouts = call;
    task.markSent();
  } catch (error) {
    task.fail(error);
  }
}

export interface StandInHost {
  /** Throws if the pool has been closed. */
  makeTask(method: Method, args: readonly unknown[], deadline: Deadline): Task;
  workerFor(bucket: number): PoolWorker | undefined;
  /** A worker is now awaited. */
  onWaiting(): void;
}

export class StandIns {
  private readonly host: StandInHost;
  /** Those that have no worker yet, by bucket. */
  private readonly unbound = new Map<number, object>();
  private readonly queue = new TaskQueue();
  private readonly buckets = new WeakMap<Task, number>();
  private onEmpty: (() => void) | undefined = undefined;

  constructor(host: StandInHost) {
    this.host = host;
  }

  get isWaiting(): boolean {
    return this.unbound.size > 0 || this.queue.length > 0;
  }

  /** An object with the root's methods. Once a worker has started, it is a view of that one's root too. */
  for(bucket: number, table: MethodTable): object {
    const standIn =
      this.unbound.get(bucket) ??
      makeApi(table, (method, args, deadline) => this.submit(bucket, method, args, deadline), NO_WORKER_YET);
    this.unbound.set(bucket, standIn);
    this.host.onWaiting();
    return standIn;
  }

  /** For when a worker has started. */
  bind(): void {
    for (const [bucket, standIn] of this.unbound)
      attachHandle(standIn, handleOf(this.host.workerFor(bucket)?.handOut()) as Handle);
    this.unbound.clear();
    this.takeAll((task) =>
      sendDirectly(task, this.host.workerFor(this.buckets.get(task) as number) as PoolWorker),
    );
  }

  /** False if no call was waiting. */
  fail(error: unknown): boolean {
    const hadCalls = this.queue.length > 0;
    this.unbound.clear();
    this.takeAll((task) => task.fail(error));
    return hadCalls;
  }

  /** Resolves when no call waits here. Call it once. */
  emptied(): Promise<void> {
    return new Promise((resolve) => {
      this.onEmpty = resolve;
      if (this.queue.length === 0) resolve();
    });
  }

  private submit(
    bucket: number,
    method: Method,
    args: readonly unknown[],
    deadline: Deadline,
  ): Promise<unknown> {
    const task = this.host.makeTask(method, args, deadline);
    const worker = this.host.workerFor(bucket);
    try {
      if (!worker && this.queue.length > 0 && this.queue.bytes + task.size > settings.maxBacklogBytes)
        throw limitExceeded('maxBacklogBytes', "What waits for the pool's first worker");
      task.admit();
    } catch (error) {
      task.fail(error);
      return task.promise;
    }
    if (deadline !== NO_DEADLINE) this.watch(task, deadline);
    if (worker !== undefined) sendDirectly(task, worker);
    else {
      this.buckets.set(task, bucket);
      this.queue.add(task);
      this.host.onWaiting();
    }
    return task.promise;
  }

  private watch(task: Task, deadline: Deadline): void {
    task.watch(deadline, (reason, wasQueued) => {
      task.fail(reason);
      if (wasQueued) this.queue.discount(task);
      if (this.queue.length === 0) this.onEmpty?.();
      inbox.wake();
    });
  }

  private takeAll(handle: (task: Task) => void): void {
    for (let task = this.queue.peek(); task !== undefined; task = this.queue.peek()) {
      this.queue.take(task);
      handle(task);
    }
    this.onEmpty?.();
    inbox.wake();
  }
}
