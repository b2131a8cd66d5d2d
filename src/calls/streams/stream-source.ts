// At a stream's home, answers each pull with a batch of items. The source is read only while a pull waits.

import { describe } from '../../errors/describe.js';
import { BadMessage } from '../../errors/exceptions.js';
import { isTransferInUse, takeMark } from '../../marshal/message/transfers.js';
import { start, type Writer } from '../../marshal/message/writer.js';
import { Method } from '../../marshal/references/method.js';
import type { Streamed } from '../../marshal/references/streamed.js';
import { Relay } from '../../space/held/relays.js';
import { abandon, abandonUnasked, rollBack } from '../../space/messages/rollback.js';
import { commit, end } from '../../space/messages/transaction.js';
import type { Peer } from '../../space/tables.js';
import { EXEMPT, NO_OBJECT, REPLY, Request } from '../../transport/pib/layout.js';
import { limitExceeded, settings } from '../../transport/settings.js';
import { nextTick, now } from '../../transport/timers.js';
import { cancellation, type Serving, serving } from '../callee/current-caller.js';
import { Invocation } from '../callee/invocation.js';
import { readTarget } from '../callee/read-call.js';
import { replyWithError, replyWithNothing } from '../callee/reply.js';
import { isCancelled } from '../callee/running.js';
import { cannotSettle, refuse } from '../callee/serve.js';
import { warnOfLateFailure } from '../callee/unheard-failures.js';
import { makeRemote } from '../caller/stubs.js';

const MOST_ITEMS = 256;
const MOST_BYTES = 64 << 10;
/** A batch goes once it is this old, and the next holds one item, in case the source stays slow. */
const MOST_MILLIS = 0.25;
/** An open batch cannot be sent while its source computes. So after a slow item, this many go one by one. */
const SINGLE_ITEMS = 8;
/** Where a batch has its count of items, and then 1 if it is the last. */
const COUNT = 8;
const IS_LAST = 12;

const PULL = new Method('stream');

/** The producers that may hold items which they have not sent. */
const unsent = new Set<Producer>();

/** For the thread's exit, so that what a source yields just before it calls process.exit() is delivered. */
export function sendUnsentItems(): void {
  for (const producer of unsent) producer.sendOpenBatch();
}

class Producer implements Serving {
  readonly peer: Peer;
  readonly flags = 0;
  readonly chain = 0;
  isOver = false;
  controller: AbortController | undefined = undefined;
  private readonly stream: Streamed;
  private readonly item: Method;
  private readonly pulls: Invocation[] = [];
  private resume: (() => void) | undefined = undefined;
  private failure: { readonly error: unknown } | undefined = undefined;
  private batch: Writer | undefined = undefined;
  private count = 0;
  private room = 1;
  private singlesLeft = SINGLE_ITEMS;
  private lastSent = 0;
  private isSendDue = false;

  constructor(peer: Peer, stream: Streamed, item: Method) {
    this.peer = peer;
    this.stream = stream;
    this.item = item;
    stream.onClose = () => this.stop();
  }

  /** The consumer cancels its pulls when it leaves, which is how a busy source can tell. */
  get call(): number {
    return this.pulls[0]?.call ?? 0;
  }

  addPull(pull: Invocation): void {
    this.pulls.push(pull);
    if (this.isOver) this.answerLast();
    else this.resume?.();
  }

  async produce(): Promise<void> {
    try {
      for (this.lastSent = now(); ; ) {
        const result = await this.next();
        if (Object(result) !== result)
          throw new TypeError(`A stream's next() gave ${describe(result)}, not an iterator result.`);
        const { done, value } = result;
        if (done) {
          this.stream.markOver();
          abandonUnasked(value);
          break;
        }
        if (this.pulls.length === 0 && !this.isOver) await this.nextPull();
        if (this.isOver) abandon(value);
        else this.add(value);
        if (this.pulls.length === 0 && !this.isOver) await this.nextPull();
        if (this.isOver) break;
      }
    } catch (error) {
      this.stream.markOver();
      if (this.isOver) warnOfLateFailure(PULL, this.peer, error);
      this.failure ??= { error };
    }
    this.end();
  }

  private next(): Promise<IteratorResult<unknown>> | IteratorResult<unknown> {
    serving.current = this;
    try {
      return this.stream.next();
    } finally {
      serving.current = undefined;
    }
  }

  private async nextPull(): Promise<void> {
    await new Promise<void>((resolve) => {
      this.resume = resolve;
    });
    this.lastSent = now();
  }

  /** Each item is written as it is yielded, because the source may reuse it. */
  private add(value: unknown): void {
    const batch = this.batch ?? this.openBatch();
    const { at } = batch;
    const textLength = batch.textLength();
    const { count } = this;
    try {
      if (isTransferInUse) takeMark(batch, value);
      this.item.codec.writeResult(batch, value, PULL.name, 'an item');
      batch.seen.clear();
      this.count++;
      if (this.isDue(batch)) this.send(batch, false, at + textLength);
      else this.sendSoon();
    } catch (error) {
      // The items before it still go. None has a reference or a segment, or it would have ended the batch.
      batch.payload = value;
      rollBack(batch);
      batch.rewind(at, textLength);
      this.count = count;
      this.abort(error);
    }
  }

  /** Whether the batch has to go now. If so, sets the size of the next. */
  private isDue(batch: Writer): boolean {
    if (now() - this.lastSent > MOST_MILLIS) {
      this.room = Math.ceil(this.count / 2);
      if (this.room === 1) this.singlesLeft = SINGLE_ITEMS;
      return true;
    }
    // What goes by reference or by segment is taken at the send, so that has to be now.
    const isPlain =
      batch.references === undefined &&
      batch.hosted === undefined &&
      batch.moves === undefined &&
      batch.attached.length === 0;
    const mostBytes = Math.min(MOST_BYTES, settings.maxMessageBytes / 16);
    if (isPlain && this.count < this.room && batch.at + batch.textLength() <= mostBytes) return false;
    if (this.singlesLeft > 0) this.singlesLeft--;
    else this.room = Math.min(this.room * 2, MOST_ITEMS);
    return true;
  }

  /** A tick that is queued from a microtask runs after the last microtask, when the source really waits. */
  private sendSoon(): void {
    if (this.isSendDue) return;
    this.isSendDue = true;
    unsent.add(this);
    nextTick(this.sendOpenBatch);
  }

  readonly sendOpenBatch = (): void => {
    this.isSendDue = false;
    unsent.delete(this);
    if (this.batch !== undefined) this.sendPlain(false);
  };

  private openBatch(): Writer {
    this.batch = start(Request.Return, this.peer.transport);
    this.batch.claim(8);
    this.count = 0;
    return this.batch;
  }

  /**
   * Answers the oldest pull, or throws and leaves it and the batch open. `maxMessageBytes` bounds what
   * lies past `from`. The backlog's limit does not apply: the consumer has asked, and its window bounds that.
   */
  private send(batch: Writer, isLast: boolean, from = Number.POSITIVE_INFINITY): void {
    batch.flags |= REPLY | EXEMPT;
    batch.view.setUint32(COUNT, this.count, true);
    batch.view.setUint32(IS_LAST, isLast ? 1 : 0, true);
    batch.seal();
    const size = batch.attached.reduce((sum, { len }) => sum + len, batch.at - from);
    if (size > settings.maxMessageBytes) throw limitExceeded('maxMessageBytes', `An item of ${size} bytes`);
    commit(batch, this.peer, this.call, NO_OBJECT, PULL.name);
    this.pulls.shift();
    this.batch = undefined;
    end(batch);
    this.lastSent = now();
  }

  /** Sends a batch of plain items, which only a lack of memory can stop. */
  private sendPlain(isLast: boolean): void {
    const batch = this.batch ?? this.openBatch();
    try {
      this.send(batch, isLast);
    } catch (error) {
      this.batch = undefined;
      end(batch);
      replyWithError(this.pulls.shift() as Invocation, error);
      this.abort(error);
    }
  }

  /** The fault is ours and not the source's, so the source still has to be closed. */
  private abort(error: unknown): void {
    this.failure ??= { error };
    this.stream.close();
    this.end();
  }

  private stop(): void {
    this.end();
    this.controller?.abort(this.peer.ending ? this.peer.died() : cancellation());
  }

  private end(): void {
    if (this.isOver) return;
    this.isOver = true;
    if (this.batch !== undefined) this.sendPlain(this.failure === undefined);
    this.answerLast();
    this.resume?.();
  }

  private answerLast(): void {
    while (this.pulls.length > 0) {
      if (this.failure === undefined) this.sendPlain(true);
      else replyWithError(this.pulls.shift() as Invocation, this.failure.error);
    }
  }
}

const producers = new WeakMap<Streamed, Producer>();

/** The handler of Pull. */
export function readPull(peer: Peer, call: number): Invocation {
  const entry = readTarget(peer);
  if (entry.table.item === undefined || call === 0)
    throw new BadMessage('A pull must be a call on a stream.');
  const stream = entry.target instanceof Relay ? entry.target.streamed(makeRemote) : entry.target;
  const pull = new Invocation(peer, call, 0, PULL, stream as object, [], startPull);
  pull.entry = entry;
  return pull;
}

function startPull(pull: Invocation, isBlocked: boolean): boolean {
  if (isBlocked) refuse(pull, cannotSettle('Reading a stream takes a promise'));
  // The consumer has left, and its release is on the way. A slow source is not asked for more meanwhile.
  else if (isCancelled(pull)) replyWithNothing(pull);
  else addPull(pull);
  return false;
}

function addPull(pull: Invocation): void {
  const stream = pull.target as Streamed;
  const known = producers.get(stream);
  const producer = known ?? new Producer(pull.peer, stream, pull.entry?.table.item as Method);
  producer.addPull(pull);
  if (known !== undefined) return;
  producers.set(stream, producer);
  stream.context.runInAsyncScope(() => producer.produce());
}
