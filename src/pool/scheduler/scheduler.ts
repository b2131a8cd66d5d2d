// Decides which worker gets which task. Tasks go out ahead of need, and come back if they would wait.
import { type Deadline, NO_DEADLINE, watchDeadline } from '../../calls/deadline.js';
import { inbox } from '../../transport/inbox.js';
import { limitExceeded, settings } from '../../transport/settings.js';
import { Timer } from '../../transport/timers.js';
import type { Member, MemberEvents } from '../workers/member.js';
import type { Task } from './task.js';
import { TaskQueue } from './task-queue.js';

/** Under steady load no worker is ever idle, so tasks behind a long one are moved by the clock. */
const STALL_MILLIS = 10;

export class Scheduler implements MemberEvents {
  readonly members: Member[] = [];
  private readonly queue = new TaskQueue();
  private unsettled = 0;
  private onDrained: (() => void) | undefined = undefined;
  private stallTimer: Timer | undefined = undefined;
  private isPlacingDue = false;

  add(member: Member): void {
    this.members.push(member);
    this.place();
  }

  remove(member: Member): void {
    this.members.splice(this.members.indexOf(member), 1);
    this.place();
  }

  submit(task: Task, deadline: Deadline): void {
    const { queue } = this;
    if (queue.length > 0 && queue.bytes + task.size > settings.maxBacklogBytes) {
      const cure = 'Wait for earlier calls, or raise it with configure().';
      task.fail(limitExceeded('maxBacklogBytes', "The pool's queue", cure));
      return;
    }
    this.unsettled++;
    if (deadline !== NO_DEADLINE) this.watch(task, deadline);
    queue.add(task);
    this.sendQueued();
  }

  failQueued(error: unknown): void {
    for (let task = this.queue.peek(); task !== undefined; task = this.queue.peek()) {
      this.queue.take(task);
      task.fail(error);
      this.onSettled();
    }
    inbox.wake();
  }

  /** Resolves when every task has settled. */
  drain(): Promise<void> {
    return new Promise((resolve) => {
      this.onDrained = resolve;
      if (this.unsettled === 0) resolve();
    });
  }

  onSettled(): void {
    if (--this.unsettled === 0) this.onDrained?.();
  }

  onReturned(task: Task): void {
    this.queue.putBack(task);
  }

  // Later, because this is heard while a reply is being read, and so that one pass serves many replies.
  onRoom(): void {
    if (this.isPlacingDue) return;
    this.isPlacingDue = true;
    Promise.resolve().then(this.place);
  }

  private watch(task: Task, deadline: Deadline): void {
    task.unwatch = watchDeadline(deadline, `${task.method.name}() did not finish`, (reason) => {
      const { recall } = task;
      if (recall !== undefined && !recall.cancel()) return;
      task.fail(reason);
      if (recall === undefined) this.queue.discount(task);
      inbox.wake();
      this.onSettled();
      this.onRoom();
    });
  }

  private readonly place = (): void => {
    this.isPlacingDue = false;
    this.sendQueued();
    if (this.queue.length === 0 && this.unsettled > 0) this.feedIdle();
  };

  private sendQueued(): void {
    for (let task = this.queue.peek(); task !== undefined; task = this.queue.peek()) {
      const member = this.leastLoadedFor(task);
      if (member === undefined) return;
      this.queue.take(task);
      try {
        member.offer(task);
      } catch (error) {
        task.fail(error);
        this.onSettled();
        inbox.wake();
      }
      this.stallTimer ??= new Timer(STALL_MILLIS, this.relieveStalled);
    }
  }

  private leastLoadedFor(task: Task): Member | undefined {
    let best: Member | undefined;
    for (const member of this.members) {
      if ((best === undefined || member.load < best.load) && member.hasRoomFor(task)) best = member;
    }
    return best;
  }

  /** A worker with nothing to start takes half of the difference from one that has tasks waiting. */
  private feedIdle(): void {
    for (const idle of this.members) {
      if (!idle.canStartTask) continue;
      if (this.members.some((busy) => busy.giveUp((busy.load - idle.load) >> 1) > 0)) this.sendQueued();
    }
  }

  private readonly relieveStalled = (): void => {
    const isStuck = (member: Member): boolean => member.hasOffers && !member.hasMoved;
    if (this.members.some((member) => member.isAvailable && !isStuck(member))) {
      for (const member of this.members)
        if (isStuck(member) && member.giveUp(Infinity) > 0) member.isStalled = true;
    }
    for (const member of this.members) member.hasMoved = false;
    this.sendQueued();
    const isBusy = this.members.some((member) => member.hasOffers);
    this.stallTimer = isBusy ? new Timer(STALL_MILLIS, this.relieveStalled) : undefined;
  };
}
