// A call on a pool. It is marshalled when it is made, and may be offered to several workers in turn.

import { placeOf, rejectionWithCallerFrames } from '../../calls/caller/caller-frames.js';
import { writeInvocation } from '../../calls/caller/invoke.js';
import { makeRemote } from '../../calls/caller/stubs.js';
import { type Deadline, throwIfAborted, watchDeadline } from '../../calls/deadline.js';
import { abortStreamsWith } from '../../calls/streams/stream-reader.js';
import { outSegmentsOf } from '../../marshal/message/loans.js';
import { SavedMessage } from '../../marshal/message/saved-message.js';
import { prepareMoves } from '../../marshal/message/transfers.js';
import { finish, start, type Writer } from '../../marshal/message/writer.js';
import type { Method } from '../../marshal/references/method.js';
import { type Retained, retain } from '../../space/held/retain.js';
import { rollBack } from '../../space/messages/rollback.js';
import type { Peer } from '../../space/tables.js';
import { CANCELLABLE, Request } from '../../transport/pib/layout.js';
import type { AttachedSegment } from '../../transport/pib/outgoing.js';
import { clock } from '../../transport/timers.js';
import type { Destination } from '../../transport/transport.js';

/** About what a waiting task takes of the heap, beyond its message. */
const OVERHEAD_BYTES = 512;

let lastSerial = 0;

/** The worker that a task has been sent to. */
export interface Whereabouts {
  /** Stops the task where it is. False if its reply has come already. */
  cancel(): boolean;
  /** A sentence that says which worker has it. */
  describe(): string;
}

export class Task {
  readonly serial = ++lastSerial;
  readonly madeAt = clock();
  readonly method: Method;
  readonly size: number;
  /** Its buffers go with it, so it can be sent only once. */
  readonly movesValues: boolean;
  readonly outs: readonly AttachedSegment[] | undefined;
  readonly promise: Promise<unknown>;
  whereabouts: Whereabouts | undefined = undefined;
  /** Workers that died while they were reading it. */
  deathsInReading = 0;
  private message: SavedMessage | undefined;
  /** The caller may release what it passed before any worker has it. */
  private retained: Retained[] | undefined = undefined;
  /** Take the marks off its arguments, if it ends before any worker has been sent it. */
  private undoSteps: (() => void)[] | undefined = undefined;
  private unwatch: (() => void) | undefined = undefined;
  private readonly signals: readonly AbortSignal[];
  private wasSent = false;
  private resolve!: (result: unknown) => void;

  constructor(method: Method, args: readonly unknown[], { signals, timeout }: Deadline, to: Destination) {
    this.method = method;
    this.signals = signals;
    const writer = start(Request.InvokeMethod, to, args);
    try {
      writeInvocation(writer, method, args);
      throwIfAborted(signals);
      if (signals.length > 0 || timeout !== undefined) writer.flags |= CANCELLABLE;
      this.outs = writer.attached.length === 0 ? undefined : outSegmentsOf(writer);
      this.message = new SavedMessage(writer);
      this.movesValues = this.message.movesValues;
      if (writer.moves !== undefined) prepareMoves(writer, writer.moves, method.name);
      this.size = this.message.size + OVERHEAD_BYTES;
      if (writer.references !== undefined) this.retainAll(writer.references.keys());
      this.undoSteps = writer.undoSteps;
    } catch (error) {
      // What is retained is announced by letting go of it, and must not be by the rollback as well.
      this.undoSteps = writer.undoSteps;
      writer.undoSteps = undefined;
      rollBack(writer);
      this.letGo();
      throw error;
    } finally {
      finish(writer);
    }
    this.promise = new Promise((resolve) => {
      this.resolve = resolve;
    });
  }

  get isSettled(): boolean {
    return this.message === undefined;
  }

  /** Its message in a writer, to be given back with `finish`. The task still owns what is in it. */
  restore(): Writer {
    const references = this.retained?.map((retained) => {
      const failure = retained.failure();
      if (failure !== undefined) throw failure;
      return retained.sendable();
    });
    return (this.message as SavedMessage).restore(references);
  }

  /** When the deadline comes, stops the task wherever it is, and has `giveUp` fail it. */
  watch(deadline: Deadline, giveUp: (reason: unknown, wasQueued: boolean) => void): void {
    const cancel = (reason: unknown): void => {
      const { whereabouts } = this;
      if (whereabouts === undefined || whereabouts.cancel()) giveUp(reason, whereabouts === undefined);
    };
    const describe = (): string => this.whereabouts?.describe() ?? 'It was waiting for a free worker.';
    this.unwatch = watchDeadline(deadline, `${this.method.name}() did not finish`, cancel, describe);
  }

  /** Once it has been let in: detaches what it moves from its caller. Throws if that cannot be moved. */
  admit(): void {
    this.message?.takeMovedValues(this.method.name);
  }

  markSent(): void {
    this.wasSent = true;
    this.undoSteps = undefined;
  }

  succeed(result: unknown, objects: readonly object[] | undefined): void {
    if (objects !== undefined) abortStreamsWith(this.signals, objects);
    this.settle(result);
  }

  /** With the worker in which it failed, the error's stack also shows the caller. */
  fail(error: unknown, where?: Peer): void {
    if (where === undefined) this.settle(Promise.reject(error));
    else this.settle(rejectionWithCallerFrames(error, placeOf(this.method.name, where), this.promise));
  }

  private retainAll(objects: Iterable<object>): void {
    this.retained = [];
    for (const object of objects) this.retained.push(retain(object, this.method.name, makeRemote));
  }

  private letGo(): void {
    if (this.movesValues && !this.wasSent) this.message?.closeMovedValues();
    if (this.retained !== undefined) for (const retained of this.retained) retained.letGo();
    if (this.undoSteps !== undefined) for (const step of this.undoSteps.reverse()) step();
    this.message = this.retained = this.whereabouts = this.undoSteps = undefined;
  }

  private settle(outcome: unknown): void {
    this.unwatch?.();
    this.letGo();
    this.resolve(outcome);
  }
}
