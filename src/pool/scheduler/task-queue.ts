// The tasks that no worker has, oldest first.

import { countQueuedCalls } from '../../calls/caller/pending.js';
import { Fifo } from '../../calls/fifo.js';
import type { Task } from './task.js';

export class TaskQueue {
  length = 0;
  bytes = 0;
  private readonly fresh = new Fifo<Task>();
  /** Taken back from workers, and so older than any that is fresh. The oldest is last. */
  private readonly returned: Task[] = [];

  add(task: Task): void {
    this.fresh.push(task);
    this.count(task, 1);
  }

  putBack(task: Task): void {
    task.whereabouts = undefined;
    const at = this.returned.findLastIndex((other) => other.serial > task.serial);
    this.returned.splice(at + 1, 0, task);
    this.count(task, 1);
  }

  peek(): Task | undefined {
    for (;;) {
      const task = this.returned.length > 0 ? this.returned.at(-1) : this.fresh.peek();
      if (task === undefined || !task.isSettled) return task;
      this.dropFirst();
    }
  }

  /** Removes the task that `peek` gave. */
  take(task: Task): void {
    this.dropFirst();
    this.count(task, -1);
  }

  /** For a task that has been settled where it stood. It is passed over later. */
  discount(task: Task): void {
    this.count(task, -1);
    if (this.fresh.length > 2 * this.length + 1024) this.fresh.extract((each) => each.isSettled);
  }

  private dropFirst(): void {
    if (this.returned.length > 0) this.returned.pop();
    else this.fresh.shift();
  }

  private count(task: Task, change: number): void {
    this.length += change;
    this.bytes += change * task.size;
    countQueuedCalls(change);
  }
}
