// A stream's home: answers each pull with a batch of items. The source is read only while a pull waits.

import { describe } from '../../errors/describe.js';
import { finish, start, type Writer } from '../../marshal/message/writer.js';
import { Method } from '../../marshal/references/method.js';
import type { Streamed } from '../../marshal/references/streamed.js';
import { abandon, abandonUnasked, rollBack } from '../../space/messages/rollback.js';
import type { Peer } from '../../space/tables.js';
import { EXEMPT, REPLY, Request } from '../../transport/pib/layout.js';
import { limitExceeded, settings } from '../../transport/settings.js';
import { nextTick, now } from '../../transport/timers.js';
import { cancellation, type Serving, serving } from '../callee/current-caller.js';
import type { Invocation } from '../callee/invocation.js';
import { postReply, replyWithError, replyWithNothing } from '../callee/reply.js';
import { isCancelled } from '../callee/running.js';
import { warnOfLateFailure } from '../callee/unheard-failures.js';

const MOST_ITEMS = 256;
const MOST_BYTES = 64 << 10;
/** A batch goes once it is this old, and the next holds one item, in case the source stays slow. */
const MOST_MILLIS = 0.25;
/** A batch cannot go while its source computes, so after a slow item this many fast ones go singly. */
const SINGLE_ITEMS = 8;
/** Where a batch has its count of items, and then 1 if it is the last. */
const COUNT = 8;
const IS_LAST = 12;

export const PULL = new Method('stream');

/** Those that may hold items which they have not sent. */
const unsent = new Set<Producer>();

// What a source yields just before it calls process.exit() is still delivered.
process.on('exit', () => {
  for (const producer of unsent) producer.cutIfOpen();
});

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
  private lastCut = 0;
  private isCutDue = false;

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
      for (this.lastCut = now(); ; ) {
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

  private next(): Promise<IteratorResult<unknown>> {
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
    this.lastCut = now();
  }

  /** Each item is written as it is yielded, because the source may reuse it. */
  private add(value: unknown): void {
    const batch = this.batch ?? this.openBatch();
    const { at } = batch;
    const textLength = batch.textLength();
    const { count } = this;
    try {
      this.item.codec.writeResult(batch, value, PULL.name, 'an item');
      batch.seen.clear();
      this.count++;
      if (this.isDue(batch)) this.send(batch, false, at + textLength);
      else this.cutSoon();
    } catch (error) {
      // The items before it still go. None has a reference or a segment, or it would have ended the batch.
      rollBack(batch, value);
      batch.rewind(at, textLength);
      this.count = count;
      this.abort(error);
    }
  }

  /** Whether the batch has to go now. If so, sets the size of the next. */
  private isDue(batch: Writer): boolean {
    if (now() - this.lastCut > MOST_MILLIS) {
      this.room = Math.ceil(this.count / 2);
      if (this.room === 1) this.singlesLeft = SINGLE_ITEMS;
      return true;
    }
    // What goes by reference or by segment is taken at the send, so that has to be now.
    const isPlain =
      batch.references === undefined && batch.hosted === undefined && batch.attached.length === 0;
    const mostBytes = Math.min(MOST_BYTES, settings.maxMessageBytes / 16);
    if (isPlain && this.count < this.room && batch.at + batch.textLength() <= mostBytes) return false;
    if (this.singlesLeft > 0) this.singlesLeft--;
    else this.room = Math.min(this.room * 2, MOST_ITEMS);
    return true;
  }

  /** From a microtask, a tick runs once no more are queued: when the source waits for something real. */
  private cutSoon(): void {
    if (this.isCutDue) return;
    this.isCutDue = true;
    unsent.add(this);
    nextTick(this.cutIfOpen);
  }

  readonly cutIfOpen = (): void => {
    this.isCutDue = false;
    unsent.delete(this);
    if (this.batch !== undefined) this.cut(false);
  };

  private openBatch(): Writer {
    this.batch = start(Request.Return);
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
    if (!postReply(batch, this.pulls[0])) rollBack(batch);
    this.pulls.shift();
    this.batch = undefined;
    finish(batch);
    this.lastCut = now();
  }

  /** Sends a batch of plain items, which only a lack of memory can stop. */
  private cut(isLast: boolean): void {
    const batch = this.batch ?? this.openBatch();
    try {
      this.send(batch, isLast);
    } catch (error) {
      this.batch = undefined;
      finish(batch);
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
    if (this.batch !== undefined) this.cut(this.failure === undefined);
    this.answerLast();
    this.resume?.();
  }

  private answerLast(): void {
    while (this.pulls.length > 0) {
      if (this.failure === undefined) this.cut(true);
      else replyWithError(this.pulls.shift() as Invocation, this.failure.error);
    }
  }
}

const producers = new WeakMap<Streamed, Producer>();

export function servePull(pull: Invocation): void {
  // The consumer has left, and its release is on the way. A slow source is not asked for more meanwhile.
  if (isCancelled(pull)) {
    replyWithNothing(pull);
    return;
  }
  const stream = pull.target as Streamed;
  const known = producers.get(stream);
  const producer = known ?? new Producer(pull.peer, stream, pull.entry?.table.item as Method);
  producer.addPull(pull);
  if (known !== undefined) return;
  producers.set(stream, producer);
  stream.context.runInAsyncScope(() => producer.produce());
}
