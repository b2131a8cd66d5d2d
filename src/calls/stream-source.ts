// A stream's home: answers each pull with a batch of items. The source is read only while a pull waits.
import { performance } from 'node:perf_hooks';
import { Method } from '../marshal/method.js';
import type { Streamed } from '../marshal/streamed.js';
import { finish, start, type Writer } from '../marshal/writer.js';
import type { Peer } from '../space/tables.js';
import { EXEMPT, REPLY, Request } from '../wire/layout.js';
import { settings } from '../wire/settings.js';
import { cancellation, type Serving, serving } from './caller.js';
import type { Invocation } from './invocation.js';
import { closeStreamsIn, postReply, replyWithError } from './reply.js';

const MOST_ITEMS = 256;
const MOST_BYTES = 64 << 10;
/** A batch goes once it is this old, and the next holds one item, in case the source stays slow. */
const MOST_MILLIS = 0.25;
/** Where a batch has its count of items, and then 1 if it is the last. */
const COUNT = 8;
const IS_LAST = 12;

export const PULL = new Method('stream');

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
      for (this.lastCut = performance.now(); ; ) {
        const { done, value } = await this.next();
        if (done) this.stream.markOver();
        if (done || this.isOver) break;
        if (this.pulls.length === 0) await this.nextPull();
        if (!this.isOver) this.add(value);
        if (this.pulls.length === 0 && !this.isOver) await this.nextPull();
        if (this.isOver) break;
      }
    } catch (error) {
      this.stream.markOver();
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
    this.lastCut = performance.now();
  }

  /** Each item is written as it is yielded, because the source may reuse it. */
  private add(value: unknown): void {
    const batch = this.batch ?? this.openBatch();
    const before = batch.at;
    try {
      this.item.codec.writeResult(batch, value, PULL.name, 'an item');
    } catch (error) {
      // An earlier item with any of these would have ended the batch.
      closeStreamsIn(batch);
      batch.references = batch.hosted = undefined;
      batch.dropAttached();
      batch.at = before;
      this.abort(error);
      return;
    }
    batch.seen.clear();
    this.count++;
    const isSlow = performance.now() - this.lastCut > MOST_MILLIS;
    // What goes by reference or by segment is taken at the send, so that has to be now.
    const isPlain =
      batch.references === undefined && batch.hosted === undefined && batch.attached.length === 0;
    const isFull =
      this.count >= this.room || batch.roughSize() > Math.min(MOST_BYTES, settings.maxMessageBytes / 16);
    if (isSlow || isFull || !isPlain) {
      this.room = isSlow ? Math.ceil(this.count / 2) : Math.min(this.room * 2, MOST_ITEMS);
      this.cut(false);
    } else if (!this.isCutDue) {
      // From a microtask, a tick runs once no more are queued: when the source waits for something real.
      this.isCutDue = true;
      process.nextTick(this.cutIfOpen);
    }
  }

  private readonly cutIfOpen = (): void => {
    this.isCutDue = false;
    if (this.batch !== undefined) this.cut(false);
  };

  private openBatch(): Writer {
    this.batch = start(Request.Return);
    this.batch.claim(8);
    this.count = 0;
    return this.batch;
  }

  /** Answers the oldest pull. */
  private cut(isLast: boolean): void {
    const batch = this.batch ?? this.openBatch();
    const pull = this.pulls.shift() as Invocation;
    this.batch = undefined;
    try {
      batch.flags |= this.count === 0 ? REPLY | EXEMPT : REPLY;
      batch.view.setUint32(COUNT, this.count, true);
      batch.view.setUint32(IS_LAST, isLast ? 1 : 0, true);
      batch.seal();
      if (!postReply(batch, pull)) closeStreamsIn(batch);
    } catch (error) {
      closeStreamsIn(batch);
      replyWithError(pull, error);
      this.abort(error);
    } finally {
      finish(batch);
    }
    this.lastCut = performance.now();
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
  const stream = pull.target as Streamed;
  const known = producers.get(stream);
  const producer = known ?? new Producer(pull.peer, stream, pull.entry?.table.item as Method);
  producer.addPull(pull);
  if (known !== undefined) return;
  producers.set(stream, producer);
  stream.context.runInAsyncScope(() => producer.produce());
}
