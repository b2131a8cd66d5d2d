// Keeps a pool's seats filled, and stops trying where a worker keeps failing.

import { ask } from '../../calls/caller/ask.js';
import type { WaitOptions } from '../../calls/deadline.js';
import { InvalidArgument } from '../../errors/exceptions.js';
import { Method } from '../../marshal/references/method.js';
import type { MethodTable } from '../../marshal/references/method-table.js';
import { handleOf } from '../../space/handles.js';
import { holdThread } from '../../transport/inbox.js';
import { Request } from '../../transport/pib/layout.js';
import { now } from '../../transport/timers.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import { Member } from './member.js';
import type { Seat } from './seat.js';

/** A seat rests after so many workers in a row that failed to start, or died young and unused. */
const MOST_STRIKES = 3;
const YOUNG_MILLIS = 10_000;
/** Use of the pool wakes a resting seat for one more try, but not this soon after a failed start. */
const REST_MILLIS = 1000;
const CLOSE = new Method('close');

interface Post {
  readonly seat: Seat;
  /** Its worker, or the last that it had. */
  member: Member | undefined;
  strikes: number;
  /** While it rests: the time from which it may be woken. */
  restsUntil: number | undefined;
  filling: Promise<void> | undefined;
}

export class Crew {
  table: MethodTable | undefined = undefined;
  private readonly posts: Post[] = [];
  private readonly scheduler: Scheduler;
  private readonly concurrency: number;
  private readonly timeout: number | undefined;
  private readonly dismissal = new AbortController();
  private resting = 0;
  private lastFailure: unknown;

  constructor(scheduler: Scheduler, concurrency: number, timeout: number | undefined) {
    this.scheduler = scheduler;
    this.concurrency = concurrency;
    this.timeout = timeout;
  }

  /** Fills so many seats. If any fails, it ends them all and rejects with the first failure. */
  async hire(size: number, makeSeat: () => Seat, { signal }: WaitOptions): Promise<void> {
    const onAbort = (): void => this.dismissal.abort(signal?.reason);
    signal?.addEventListener('abort', onAbort);
    try {
      while (this.posts.length < size) {
        this.posts.push({
          seat: makeSeat(),
          member: undefined,
          strikes: 0,
          restsUntil: undefined,
          filling: undefined,
        });
      }
      await Promise.all(this.posts.map((post) => this.fill(post)));
    } catch (failure) {
      await this.endThreads();
      throw failure;
    } finally {
      signal?.removeEventListener('abort', onAbort);
    }
  }

  /** Each seat's worker, which may have ended. */
  seated(): Member[] {
    return this.posts.map((post) => post.member as Member);
  }

  /** Gives resting seats another try, and fails the queue if there is nobody to wait for. */
  wake(): void {
    if (this.resting === 0 || this.dismissal.signal.aborted) return;
    for (const post of this.posts) {
      if (post.restsUntil === undefined || now() < post.restsUntil) continue;
      post.restsUntil = undefined;
      this.resting--;
      this.refill(post);
    }
    this.failQueueIfAllRest();
  }

  /** Lets each worker finish its calls and flush its output, and then ends the threads. */
  async dismiss(): Promise<void> {
    this.dismissal.abort();
    await Promise.allSettled(
      this.scheduler.members.map(async ({ peer }) => {
        await ask(peer, Request.Drain, CLOSE, 'all').promise();
        await ask(peer, Request.FlushOutput, CLOSE).promise();
      }),
    );
    await this.endThreads();
  }

  private async endThreads(): Promise<void> {
    const letGo = holdThread();
    this.dismissal.abort();
    await Promise.allSettled(this.posts.map((post) => post.filling));
    const burials = this.scheduler.members.map(
      ({ peer }) => new Promise<void>((resolve) => peer.endListeners.push(resolve)),
    );
    await Promise.all([...this.posts.map((post) => post.seat.destroy()), ...burials]);
    letGo();
  }

  private fill(post: Post): Promise<void> {
    post.filling = this.seatWorker(post);
    return post.filling;
  }

  private async seatWorker(post: Post): Promise<void> {
    const { root, peer } = await post.seat.fill({ signal: this.dismissal.signal, timeout: this.timeout });
    const entry = handleOf(root)?.entry;
    this.table ??= entry?.table;
    if (entry?.home !== peer || entry.table.text !== this.table?.text) {
      await post.seat.destroy();
      throw new InvalidArgument(
        'createPool(): each worker must expose an object of its own, with the same methods.',
      );
    }
    const member = new Member(root, entry, this.concurrency, this.scheduler);
    const born = now();
    post.member = member;
    peer.endListeners.push(() => {
      this.scheduler.remove(member);
      if (member.wasUsed || now() - born > YOUNG_MILLIS) post.strikes = -1;
      this.replace(post, peer.died(), 0);
    });
    this.scheduler.add(member);
  }

  private refill(post: Post): void {
    this.fill(post).catch((failure: unknown) => this.replace(post, failure, REST_MILLIS));
  }

  private replace(post: Post, failure: unknown, restMillis: number): void {
    if (this.dismissal.signal.aborted) return;
    this.lastFailure = failure;
    if (++post.strikes < MOST_STRIKES) {
      this.refill(post);
      return;
    }
    post.restsUntil = now() + restMillis;
    this.resting++;
    this.failQueueIfAllRest();
  }

  private failQueueIfAllRest(): void {
    if (this.resting === this.posts.length) this.scheduler.failQueued(this.lastFailure);
  }
}
