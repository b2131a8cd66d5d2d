// At a stream's holder, pulls batches a little ahead of the loop that reads them.
import { BadMessage } from '../../errors/exceptions.js';
import type { Reader } from '../../marshal/message/reader.js';
import { type Codec, Method, UNTYPED } from '../../marshal/references/method.js';
import { drop } from '../../space/imports.js';
import { giveBack } from '../../space/messages/adopt.js';
import type { Import } from '../../space/tables.js';
import { holdThread } from '../../transport/inbox.js';
import { CANCELLABLE, EXEMPT, Request } from '../../transport/pib/layout.js';
import { askAbout } from '../caller/ask.js';
import { appendFrames, placeOf } from '../caller/caller-frames.js';
import { Call, cancelCall } from '../caller/pending.js';
import { watchDeadline } from '../deadline.js';
import { Fifo } from '../fifo.js';

/** Batches asked for and not yet read to their end. */
const WINDOW = 3;

interface Batch {
  readonly items: unknown[];
  readonly isLast: boolean;
  /** Why the next item could not be decoded. */
  readonly failure?: { readonly error: unknown };
  /** What it brought by reference. All of that is in its last item. */
  objects: readonly object[] | undefined;
}

type Result = IteratorResult<unknown, undefined>;

/** A call of `next` that waits. It holds its stream, for a caller who does not. */
interface Read {
  readonly stream: object;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

function readBatch(reader: Reader, codec: Codec): Batch {
  const count = reader.u32();
  const isLast = reader.u32() !== 0;
  if (count > reader.end - reader.at) throw new BadMessage('A batch has more items than bytes.');
  const items: unknown[] = [];
  for (let i = 0; i < count; i++) {
    // Each item numbers its objects afresh.
    if (reader.seen !== undefined) reader.seen = [];
    try {
      items.push(codec.readResult(reader));
    } catch (error) {
      if (i === 0) throw error;
      giveBack(reader.objects?.splice(0) ?? []);
      return { items, isLast: true, failure: { error }, objects: undefined };
    }
  }
  return { items, isLast, objects: undefined };
}

class Pull extends Call {
  private readonly window: Window;
  private isAwaited = false;

  constructor(window: Window, entry: Import, method: Method) {
    super(entry.home, method);
    this.window = window;
    this.isBackground = true;
  }

  override succeed(result: unknown, objects?: readonly object[]): void {
    const batch = result as Batch;
    batch.objects = objects;
    this.window.receive(this, batch);
  }

  override get reportsFailure(): boolean {
    return this.isAwaited;
  }

  override fail(error: unknown): void {
    this.isAwaited = this.window.isBeingRead();
    appendFrames(error, placeOf(this.method.name, this.peer), this.fail);
    this.window.end({ error });
  }
}

/** A stream's state. It is separate from `RemoteStream`, so that a pull in flight does not keep that from collection. */
class Window {
  private signals: readonly AbortSignal[] = [];
  private unwatch: (() => void) | undefined = undefined;
  private readonly entry: Import;
  private readonly method: Method;
  private readonly pulls = new Set<Pull>();
  private readonly batches: Batch[] = [];
  private index = 0;
  private isOver = false;
  private failure: { readonly error: unknown } | undefined = undefined;
  private readonly reads = new Fifo<Read>();
  private endWait: (() => void) | undefined = undefined;

  constructor(entry: Import) {
    const { codec } = entry.table.item as Method;
    this.entry = entry;
    this.method = new Method('stream', {
      codec: { ...UNTYPED, readResult: (reader) => readBatch(reader, codec) },
    });
  }

  /** The source ends as soon as one of these aborts, whether or not anyone is reading. */
  abortWith(signals: readonly AbortSignal[]): void {
    this.signals = signals;
    this.unwatch?.();
    this.unwatch = watchDeadline({ signals, timeout: undefined }, '', (error) => this.close({ error }));
    this.checkSignals();
  }

  next(stream: object): Promise<Result> {
    this.checkSignals();
    if (this.batches.length === 0) this.fill();
    if (this.reads.length === 0 && this.isReady()) {
      const failure = this.takeFailure();
      return failure ? Promise.reject(failure.error) : Promise.resolve(this.take());
    }
    if (this.reads.length === 0) this.endWait = holdThread();
    return new Promise((resolve, reject) => this.reads.push({ stream, resolve, reject }));
  }

  isBeingRead(): boolean {
    return this.reads.length > 0;
  }

  receive(pull: Pull, batch: Batch): void {
    this.pulls.delete(pull);
    if (this.isOver) {
      giveBack(batch.objects ?? []);
      return;
    }
    if (batch.items.length > 0) this.batches.push(batch);
    abortStreamsWith(this.signals, batch.objects);
    if (batch.isLast) this.end(batch.failure);
    else this.serveReaders();
  }

  /** No more items will come. Those that have come are still read, and then the failure is thrown. */
  end(failure?: { readonly error: unknown }): void {
    if (this.isOver) return;
    this.isOver = true;
    this.failure = failure;
    this.unwatch?.();
    for (const pull of this.pulls) cancelCall(pull);
    this.pulls.clear();
    if (this.entry.isUsable()) drop(this.entry, this.entry.local);
    this.serveReaders();
  }

  /** The same, but what has not been read is dropped. */
  close(failure?: { readonly error: unknown }): void {
    for (const { objects } of this.batches.splice(0)) giveBack(objects ?? []);
    this.failure = failure;
    this.end(failure);
  }

  private checkSignals(): void {
    for (const signal of this.signals)
      if (signal.aborted && !this.isSpent()) this.close({ error: signal.reason });
  }

  private isReady(): boolean {
    return this.batches.length > 0 || this.isOver;
  }

  private isSpent(): boolean {
    return this.isOver && this.batches.length === 0;
  }

  /** The failure comes after the last item, and only once. */
  private takeFailure(): { readonly error: unknown } | undefined {
    const { failure } = this;
    if (failure === undefined || this.batches.length > 0) return undefined;
    this.failure = undefined;
    return failure;
  }

  private take(): Result {
    const items = this.batches[0]?.items;
    if (items === undefined) return { value: undefined, done: true };
    const value = items[this.index];
    items[this.index++] = undefined;
    if (this.index === items.length) {
      this.batches.shift();
      this.index = 0;
      this.fill();
    }
    return { value, done: false };
  }

  private fill(): void {
    this.entry.isBeingRead = true;
    try {
      while (!this.isOver && this.pulls.size + this.batches.length < WINDOW) {
        const pull = new Pull(this, this.entry, this.method);
        askAbout(this.entry, Request.Pull, pull, CANCELLABLE | EXEMPT);
        this.pulls.add(pull);
      }
    } catch (error) {
      // Pulls that are out will bring their items first, and then fail in their turn.
      if (this.pulls.size === 0) this.end({ error });
    }
  }

  private serveReaders(): void {
    while (this.reads.length > 0 && this.isReady()) {
      const read = this.reads.shift() as Read;
      const failure = this.takeFailure();
      if (failure) read.reject(failure.error);
      else read.resolve(this.take());
    }
    if (this.reads.length > 0) return;
    this.endWait?.();
    this.endWait = undefined;
  }
}

/** A signal holds the windows that watch it, and may outlive any number of streams that nobody read. */
const watching = new FinalizationRegistry<Window>((window) => window.close());

/** What an async iterable arrives as. It is its own entry's remote, so collecting it closes the source. */
export class RemoteStream implements AsyncIterableIterator<unknown> {
  readonly #window: Window;

  constructor(entry: Import) {
    this.#window = new Window(entry);
  }

  static abortWith(stream: RemoteStream, signals: readonly AbortSignal[]): void {
    stream.#window.abortWith(signals);
    watching.register(stream, stream.#window);
  }

  next(): Promise<Result> {
    return this.#window.next(this);
  }

  return<T>(value?: T): Promise<IteratorReturnResult<T | undefined>> {
    this.#window.close();
    return Promise.resolve({ value, done: true });
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}

/** The signals of a call go on to govern the streams in its result. */
export function abortStreamsWith(
  signals: readonly AbortSignal[],
  objects: readonly object[] | undefined,
): void {
  if (signals.length === 0) return;
  for (const object of objects ?? [])
    if (object instanceof RemoteStream) RemoteStream.abortWith(object, signals);
}
