// One sending of a task to one worker, from the pool's side of the claim board.

import { abandonCall, Call, cancelCall } from '../../calls/caller/pending.js';
import type { Peer } from '../../space/tables.js';
import type { Timer } from '../../transport/timers.js';
import { Claim, type ClaimBoard } from '../in-worker/claim-board.js';
import { type Killable, watchOverrun } from './overruns.js';
import type { Task, Whereabouts } from './task.js';

/** Arguments too large for a worker's heap kill it as it reads them, and would kill every other. */
const MOST_DEATHS_IN_READING = 3;

/** The worker that an offer went to. */
export interface OfferTaker extends Killable {
  readonly board: ClaimBoard;
  /** The offer has been taken back, and keeps only its place on the board. */
  onWithdrawn(offer: TaskOffer): void;
  /** Its reply has come or its worker has ended, and its place is free. */
  onOver(offer: TaskOffer): void;
}

/** Where a task goes when its offer is over. */
export interface TaskOwner {
  succeed(task: Task, result: unknown, objects: readonly object[] | undefined): void;
  fail(task: Task, error: unknown, where?: Peer): void;
  /** The task never started, and has to go elsewhere. */
  takeBack(task: Task): void;
}

export class TaskOffer extends Call implements Whereabouts {
  readonly task: Task;
  readonly place: number;
  isWithdrawn = false;
  diedInReading = false;
  private readonly taker: OfferTaker;
  private readonly owner: TaskOwner;
  private hasFailedTask = false;
  /** Set while it runs on after it has been cancelled. */
  private overrun: Timer | undefined = undefined;

  constructor(taker: OfferTaker, owner: TaskOwner, task: Task, place: number) {
    super(taker.peer, task.method);
    this.taker = taker;
    this.owner = owner;
    this.task = task;
    this.place = place;
    this.isDirect = true;
  }

  get claim(): Claim {
    return this.taker.board.claimAt(this.place);
  }

  /** The worker is reading it, or has started it and not finished. */
  get isUnderWay(): boolean {
    const { claim } = this;
    return claim === Claim.Reading || (claim === Claim.Started && this.taker.board.endTime(this.place) === 0);
  }

  override get reportsFailure(): boolean {
    return this.hasFailedTask;
  }

  describe(): string {
    const state = this.claim === Claim.Started ? 'It was running in' : 'It was waiting for';
    return `${state} ${this.peer.label}.`;
  }

  /** False if the worker is reading the task, or has started it. */
  withdraw(): boolean {
    if (!this.taker.board.take(this.place, Claim.Withdrawn)) return false;
    // One that was cancelled while it was being read has been abandoned already.
    if (!this.isCancelled && !abandonCall(this)) return false;
    this.isWithdrawn = true;
    this.taker.onWithdrawn(this);
    return true;
  }

  cancel(): boolean {
    if (this.withdraw()) return true;
    if (!cancelCall(this)) return false;
    // One that was cancelled while it was being read never starts. One that has ended has its reply on the way.
    const isRunning = (): boolean => this.claim === Claim.Started && this.isUnderWay;
    this.overrun = watchOverrun(this.taker, this.method.name, isRunning);
    return true;
  }

  override succeed(result: unknown, objects?: readonly object[]): void {
    this.owner.succeed(this.task, result, objects);
    this.taker.onOver(this);
  }

  override fail(error: unknown): void {
    this.hasFailedTask = this.peer.ending === undefined || !this.mayGoElsewhere();
    if (this.hasFailedTask) this.owner.fail(this.task, error, this.peer);
    else this.owner.takeBack(this.task);
    this.taker.onOver(this);
  }

  override onLateReply(): void {
    this.overrun?.cancel();
    this.taker.onOver(this);
  }

  private mayGoElsewhere(): boolean {
    if (this.task.movesValues) return false;
    // A worker whose space was stopped from outside may still be at work, so this too is a race.
    const { board } = this.taker;
    this.diedInReading = board.take(this.place, Claim.Withdrawn, Claim.Reading);
    if (this.diedInReading) return ++this.task.deathsInReading < MOST_DEATHS_IN_READING;
    return board.take(this.place, Claim.Withdrawn) || this.claim === Claim.Withdrawn;
  }
}
