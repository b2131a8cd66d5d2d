// One live worker of a pool, and the tasks that it has been offered.

import { tell } from '../../calls/caller/ask.js';
import { abandonCall, Call, cancelCall, sendCall } from '../../calls/caller/pending.js';
import { makeRemote } from '../../calls/caller/stubs.js';
import { LimitExceeded } from '../../errors/exceptions.js';
import { finish } from '../../marshal/message/writer.js';
import { handleOf } from '../../space/handles.js';
import { type Retained, retain } from '../../space/retain.js';
import type { Import, Peer } from '../../space/tables.js';
import { FOREIGN, Request } from '../../transport/pib/layout.js';
import { ClaimBoard } from '../in-worker/claim-board.js';
import type { Task } from '../scheduler/task.js';

/** Beyond those that it may run, so that a worker need not wait for this thread between short tasks. */
const TASKS_AHEAD = 96;
const BYTES_AHEAD = 1 << 20;
/** Arguments too large for a worker's heap kill it before the call starts, and would kill every other. */
const MOST_DEATHS_IN_LINE = 3;

export interface MemberEvents {
  /** A task has had its outcome. */
  onSettled(): void;
  /** A task that never started has to go elsewhere. */
  onReturned(task: Task): void;
  /** The worker may have room. */
  onRoom(): void;
}

/** One sending of a task. */
class TaskOffer extends Call {
  readonly task: Task;
  readonly place: number;
  private readonly member: Member;

  constructor(member: Member, task: Task, place: number) {
    super(member.peer, task.method);
    this.member = member;
    this.task = task;
    this.place = place;
    this.isDirect = true;
  }

  override get reportsFailure(): boolean {
    return this.task.isSettled;
  }

  cancel(): boolean {
    return this.member.withdraw(this) || cancelCall(this);
  }

  override succeed(result: unknown, objects?: readonly object[]): void {
    this.task.succeed(result, objects);
    this.member.end(this, true, true);
  }

  override fail(error: unknown): void {
    const neverStarted = this.peer.ending !== undefined && this.member.board.withdraw(this.place);
    const isSuspect = this.peer.ending !== undefined && this.member.blame() && neverStarted;
    const goesOn = neverStarted && !(isSuspect && ++this.task.deathsInLine === MOST_DEATHS_IN_LINE);
    if (goesOn) this.member.events.onReturned(this.task);
    else this.task.fail(error, this.peer.threadId);
    this.member.end(this, !goesOn, !neverStarted);
  }

  override onLateReply(): void {
    this.member.end(this, false, false);
  }
}

export class Member {
  readonly peer: Peer;
  readonly board: ClaimBoard;
  readonly events: MemberEvents;
  /** It gave up its waiting tasks for want of progress, or its backlog is full. It gets no more until it answers. */
  isStalled = false;
  /** Since the last look for stalls. */
  hasMoved = true;
  private remote: object;
  /** Held until the worker ends, whatever the user does with the root. */
  private readonly retained: Retained;
  private isHandedOut = false;
  private readonly target: number;
  private readonly concurrency: number;
  /** In the order sent, which is the order in which they start. Withdrawn ones are not here. */
  private readonly offers: TaskOffer[] = [];
  /** A place is taken until the offer's reply comes, even if it is withdrawn. */
  private readonly freePlaces: number[];
  private bytes = 0;
  private hasBlamed = false;
  private hasRunTask = false;
  private ownCalls: number;

  constructor(root: object, entry: Import, concurrency: number, events: MemberEvents) {
    this.remote = root;
    this.peer = entry.home;
    this.target = FOREIGN | entry.homeId;
    this.concurrency = concurrency;
    this.events = events;
    this.ownCalls = this.peer.callsMade;
    const places = concurrency + 2 * TASKS_AHEAD;
    this.board = ClaimBoard.withPlaces(places);
    this.freePlaces = Array.from({ length: places }, (_, place) => place);
    this.retained = retain(root, 'createPool', makeRemote);
    tell(this.peer, Request.JoinPool, this.board.words, concurrency);
  }

  /** Counts calls that go straight to the worker too, since they take its time as well. */
  get load(): number {
    return this.peer.unanswered;
  }

  get hasOffers(): boolean {
    return this.offers.length > 0;
  }

  /** The broker makes calls of its own, and those must not keep an idle pool restarting a worker. */
  get wasUsed(): boolean {
    return this.hasRunTask || (this.isHandedOut && this.peer.callsMade > this.ownCalls);
  }

  get isAvailable(): boolean {
    return !this.isStalled && this.peer.ending === undefined && this.freePlaces.length > 0;
  }

  get canStartTask(): boolean {
    return this.isAvailable && this.offers.length < this.concurrency;
  }

  hasRoomFor({ size }: Task): boolean {
    const ahead = this.offers.length - this.concurrency;
    return this.isAvailable && (ahead < 0 || (ahead < TASKS_AHEAD && this.bytes + size <= BYTES_AHEAD));
  }

  /** The worker's root, for the user, who may have released the last. */
  handOut(): object {
    this.isHandedOut = true;
    if (!handleOf(this.remote)?.entry.isUsable() && this.retained.failure() === undefined)
      this.remote = this.retained.obtain();
    return this.remote;
  }

  /** Throws if the task cannot be sent. Returns it to the queue if it only has to wait for earlier ones. */
  offer(task: Task): void {
    const offer = new TaskOffer(this, task, this.freePlaces[this.freePlaces.length - 1]);
    const writer = task.restore();
    try {
      this.board.offer(offer.place);
      writer.chain = offer.place;
      sendCall(writer, offer, this.target);
    } catch (error) {
      const isFull = error instanceof LimitExceeded && error.limit === 'maxBacklogBytes';
      if (!isFull || this.freePlaces.length === this.board.words.length) throw error;
      this.isStalled = true;
      this.events.onReturned(task);
      return;
    } finally {
      finish(writer);
    }
    this.freePlaces.pop();
    if (this.offers.push(offer) === 1) this.hasMoved = true;
    this.bytes += task.size;
    this.ownCalls++;
    this.peer.wasCalled = true;
    offer.outs = task.outs;
    task.recall = offer;
    task.markSent();
  }

  /** False if the worker has started the task. */
  withdraw(offer: TaskOffer): boolean {
    if (!this.board.withdraw(offer.place) || !abandonCall(offer)) return false;
    this.unlist(offer);
    return true;
  }

  /** Returns up to so many tasks that have not started to the queue, newest first. Counts them. */
  giveUp(most: number): number {
    let count = 0;
    for (; count < most; count++) {
      const offer = this.offers.at(-1);
      if (offer === undefined || !this.withdraw(offer)) break;
      this.events.onReturned(offer.task);
    }
    return count;
  }

  /** After its death: true for the first offer to ask, which is the oldest. */
  blame(): boolean {
    const isFirst = !this.hasBlamed;
    this.hasBlamed = true;
    return isFirst;
  }

  end(offer: TaskOffer, isSettled: boolean, hasRun: boolean): void {
    this.unlist(offer);
    this.freePlaces.push(offer.place);
    this.isStalled = false;
    this.hasMoved = true;
    this.hasRunTask ||= hasRun;
    if (isSettled) this.events.onSettled();
    this.events.onRoom();
  }

  private unlist(offer: TaskOffer): void {
    const { offers } = this;
    if (offers[0] === offer) offers.shift();
    else if (offers.includes(offer)) offers.splice(offers.indexOf(offer), 1);
    else return;
    this.bytes -= offer.task.size;
  }
}
