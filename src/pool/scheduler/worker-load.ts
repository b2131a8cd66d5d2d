// The tasks that one worker has been sent, and how many more it should be.

import { isSharedArrayBuffer } from 'node:util/types';
import { askWith, tell } from '../../calls/caller/ask.js';
import { Call, sendCall } from '../../calls/caller/pending.js';
import { LimitExceeded } from '../../errors/exceptions.js';
import { finish } from '../../marshal/message/writer.js';
import { Method } from '../../marshal/references/method.js';
import type { Peer } from '../../space/tables.js';
import { POOLED, Request } from '../../transport/pib/layout.js';
import { clock, now, Timer } from '../../transport/timers.js';
import { Claim, ClaimBoard } from '../in-worker/claim-board.js';
import type { PoolTerms } from '../in-worker/pool-gate.js';
import type { PoolConfig } from '../options.js';
import type { Statistics } from '../statistics.js';
import { watchDirectCalls } from './overruns.js';
import type { Task } from './task.js';
import { type OfferTaker, TaskOffer, type TaskOwner } from './task-offer.js';

// A worker gets tasks ahead of need, so that it does not wait for this thread between short ones. It gets
// only what it should finish soon, because a task that has to move is sent twice.
const MOST_AHEAD = 96;
const MILLIS_AHEAD = 4;
const BYTES_AHEAD = 1 << 20;
const LARGEST_AHEAD = 128 << 10;
// The more it would cost to send a task again, the longer it waits before its worker counts as stuck.
const BYTES_A_MILLI_OF_PATIENCE = 1024;
const LONGEST_PATIENCE = 1000;

const PING = new Method('ping');

export interface LoadOwner extends TaskOwner {
  readonly config: PoolConfig;
  readonly statistics: Statistics;
  /** Counts the tasks that hold a place in a worker, or wait for one there. */
  offered: number;
  onRoom(): void;
}

export class WorkerLoad implements OfferTaker {
  readonly peer: Peer;
  readonly board: ClaimBoard;
  readonly killAfter: number;
  readonly kill: (how: string) => void;
  /** It made no progress and gave up its waiting tasks, or its backlog is full. It gets none until it answers. */
  isStalled = false;
  /** It has reached a limit of `recycle`, and has been told to go on all the same. */
  isOverdue = false;
  /** At the scheduler's last look, a task had waited too long for it to start. */
  isStuck = false;
  /** The tasks that it has been sent and has not given up. */
  taken = 0;
  /** The calls that `setup` made to the worker. */
  callsInSetup = 0;
  /** Since the scheduler last looked. */
  hasEndedTask = false;
  /** It ended while it was reading or running a task, which may be why. */
  endedInTask = false;
  private readonly owner: LoadOwner;
  private readonly target: number;
  private readonly concurrency: number;
  /** In the order sent, which is the order in which they start. Withdrawn ones are not here. */
  private readonly offers: TaskOffer[] = [];
  /** A place is taken until the offer's reply comes, even if it is withdrawn. */
  private readonly freePlaces: number[];
  private bytes = 0;
  private isClosed = false;
  private isPinged = false;
  private offersMade = 0;
  private hasStartedTask = false;
  /** A moving average. It starts long, so that nothing is sent ahead until a task has been timed. */
  private usualMillis = 2 * MILLIS_AHEAD;
  private nextAtLastLook: TaskOffer | undefined = undefined;
  private nextSince = 0;

  /** `target` is the root's entry in an object list. */
  constructor(owner: LoadOwner, peer: Peer, target: number, kill: (how: string) => void) {
    const { concurrency, killAfter, recycleHeapBytes } = owner.config;
    this.owner = owner;
    this.peer = peer;
    this.target = target;
    this.kill = kill;
    this.concurrency = concurrency;
    this.killAfter = killAfter;
    const places = concurrency + 2 * MOST_AHEAD;
    this.board = new ClaimBoard(places, (bytes) => peer.transport.sharedMemory(bytes));
    peer.onHeapFull = () => this.board.markHeapFull();
    this.freePlaces = Array.from({ length: places }, (_, place) => place);
    const heapBytes = Number.isFinite(recycleHeapBytes) ? recycleHeapBytes : undefined;
    this.sendTerms(heapBytes);
    watchDirectCalls(this, (call) => !(call instanceof TaskOffer || call.isBackground));
  }

  /** Counts calls that go straight to the worker too, since they take its time as well. */
  get weight(): number {
    return this.peer.unanswered;
  }

  get length(): number {
    return this.offers.length;
  }

  get running(): number {
    return Math.min(this.offers.length, this.concurrency);
  }

  /** The tasks that have started and have not been answered. */
  get started(): number {
    const index = this.offers.findIndex(({ claim }) => claim !== Claim.Started);
    return index < 0 ? this.offers.length : index;
  }

  /** It has run a task, or been called directly. A task that it was only sent does not count. */
  get wasUsed(): boolean {
    return this.hasStartedTask || this.peer.callsMade > this.callsInSetup + this.offersMade;
  }

  /** It has reached a limit of `recycle`. A heap that is full from the start must not keep every call from running. */
  get isSpent(): boolean {
    return this.taken >= this.owner.config.recycleCalls || (this.board.isHeapFull && this.wasUsed);
  }

  get isAvailable(): boolean {
    const isOpen =
      !this.isStalled && !this.isClosed && this.peer.ending === undefined && this.freePlaces.length > 0;
    return isOpen && (this.isOverdue || !this.isSpent);
  }

  hasRoomFor({ size, movesValues }: Task): boolean {
    const ahead = this.offers.length - this.concurrency + 1;
    if (ahead <= 0) return this.isAvailable;
    if (
      movesValues ||
      !this.board.isShared ||
      ahead > MOST_AHEAD ||
      size > LARGEST_AHEAD ||
      this.bytes + size > BYTES_AHEAD
    )
      return false;
    const isSoonDone = ahead * this.usualMillis <= MILLIS_AHEAD * this.concurrency;
    return (isSoonDone || this.owner.config.maxSize === 1) && this.isAvailable;
  }

  /** Calls back when the worker has dealt with all that it was sent. One question at a time is enough. */
  ping(onAnswer: (load: WorkerLoad) => void): void {
    if (this.isPinged) return;
    const call = new Call(this.peer, PING);
    call.isBackground = true;
    const end = (): void => {
      this.isPinged = false;
      onAnswer(this);
    };
    askWith(call, Request.Flush).promise().then(end, end);
    this.isPinged = true;
  }

  /** The time so far of the tasks that it is running. */
  runningMillis(): number {
    const time = clock();
    return this.offers.reduce((sum, { place }) => sum + time - (this.board.startTime(place) || time), 0);
  }

  /** Throws if the task cannot be sent. Hands it back if it only has to wait for earlier ones. */
  offer(task: Task): void {
    const offer = new TaskOffer(this, this.owner, task, this.freePlaces[this.freePlaces.length - 1]);
    const writer = task.restore();
    try {
      this.board.offer(offer.place);
      if (!this.board.isShared) {
        this.board.take(offer.place, Claim.Started);
        this.board.setStartTime(offer.place, clock());
      }
      writer.flags |= POOLED;
      writer.chain = offer.place;
      sendCall(writer, offer, this.target);
    } catch (error) {
      const isFull = error instanceof LimitExceeded && error.limit === 'maxBacklogBytes';
      if (!isFull || this.freePlaces.length === this.board.places) throw error;
      this.isStalled = true;
      this.owner.takeBack(task);
      return;
    } finally {
      finish(writer);
    }
    this.freePlaces.pop();
    this.offers.push(offer);
    this.bytes += task.size;
    this.taken++;
    this.offersMade++;
    this.owner.offered++;
    this.peer.callsMade++;
    offer.outs = task.outs;
    task.whereabouts = offer;
    task.markSent();
  }

  /** Whether the same task has been next to start for too long. It goes by the board, which needs no reply. */
  lookIfStuck(): boolean {
    const first = this.offers.find(({ claim }) => claim === Claim.Waiting || claim === Claim.Reading);
    const next = first?.claim === Claim.Waiting ? first : undefined;
    if (next !== this.nextAtLastLook) this.nextSince = now();
    this.isStuck =
      next !== undefined &&
      next === this.nextAtLastLook &&
      now() - this.nextSince >= Math.min(next.task.size / BYTES_A_MILLI_OF_PATIENCE, LONGEST_PATIENCE);
    this.nextAtLastLook = next;
    return this.isStuck;
  }

  /** Hands back the tasks that it has not begun, newest first. False if there were none. */
  giveUpWaiting(): boolean {
    const { length } = this.offers;
    for (
      let last = this.offers.at(-1);
      last?.task.movesValues === false && last.withdraw();
      last = this.offers.at(-1)
    )
      if (!last.task.isSettled) this.owner.takeBack(last.task);
    return this.offers.length < length;
  }

  /** It gets no more tasks, and hands back those that it has not begun. */
  close(): void {
    const wasClosed = this.isClosed;
    this.isClosed = true;
    this.giveUpWaiting();
    // A task that cannot be handed back must not wait for a worker that has stopped at its heap's limit.
    if (!wasClosed && this.offers.some(({ task }) => task.movesValues || !this.board.isShared))
      this.sendTerms(undefined);
  }

  /** Has a worker that is due for recycling take calls again, for so long. */
  goOnOverdue(millis: number): void {
    this.sendTerms(undefined);
    this.isOverdue = true;
    this.owner.onRoom();
    new Timer(millis, () => {
      this.isOverdue = false;
      this.owner.onRoom();
    });
  }

  onWithdrawn(offer: TaskOffer): void {
    this.taken--;
    this.unlist(offer);
  }

  onOver(offer: TaskOffer): void {
    if (!offer.isWithdrawn) {
      this.unlist(offer);
      this.recordTimes(offer);
      this.hasEndedTask = true;
      if (this.peer.ending !== undefined && (offer.diedInReading || offer.isUnderWay))
        this.endedInTask = true;
    }
    this.freePlaces.push(offer.place);
    this.isStalled = false;
    this.owner.onRoom();
  }

  private sendTerms(heapBytes: number | undefined): void {
    const { board, peer, concurrency } = this;
    const memory = isSharedArrayBuffer(board.words.buffer) ? board.words.buffer : board.isShared;
    tell(peer, Request.JoinPool, {
      places: board.places,
      memory,
      concurrency,
      heapBytes,
    } satisfies PoolTerms);
  }

  private recordTimes({ place, task }: TaskOffer): void {
    const start = this.board.startTime(place);
    if (start === 0) return;
    this.hasStartedTask = true;
    const end = this.board.endTime(place);
    const millis = (end || clock()) - start;
    this.owner.statistics.waitTime.record(start - task.madeAt);
    this.owner.statistics.runTime.record(millis);
    // One pause of the collector or the system must not keep short tasks from being sent ahead for long.
    this.usualMillis += (Math.min(millis, 16 * MILLIS_AHEAD) - this.usualMillis) / 4;
  }

  private unlist(offer: TaskOffer): void {
    const { offers } = this;
    if (offers[0] === offer) offers.shift();
    else offers.splice(offers.lastIndexOf(offer), 1);
    if (this.nextAtLastLook === offer) {
      this.nextAtLastLook = undefined;
      this.isStuck = false;
    }
    this.bytes -= offer.task.size;
    this.owner.offered--;
  }
}
