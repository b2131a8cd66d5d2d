// An async iterable or an iterator that has been put in a message. It goes by reference, and its holder pulls the items.
import { AsyncResource } from 'node:async_hooks';
import { InvalidArgument } from '../../errors/exceptions.js';
import { emitWarning } from '../../errors/node-realm.js';
import { type Description, formatGuid } from '../../schema/description.js';
import type { Node } from '../../schema/nodes.js';
import { sha1 } from '../../schema/sha1.js';

export type StreamSource = AsyncIterable<unknown> | Iterator<unknown>;

// `in` first: a load would miss V8's cache, and call its runtime, for every one of many shapes.
export function isAsyncIterable(object: object): object is AsyncIterable<unknown> {
  return (
    Symbol.asyncIterator in object &&
    typeof (object as AsyncIterable<unknown>)[Symbol.asyncIterator] === 'function'
  );
}

/** The description of streams whose items have the type at this index of `nodes`, or any. */
export function describeStream(nodes?: readonly Node[], item?: number): Description {
  const types = nodes && [...nodes, { kind: 'params', children: [] } as const];
  const methods = [{ name: 'next', params: nodes?.length, returns: item }];
  return [{ name: 'Stream', guid: formatGuid(sha1('Stream')), methods, types, stream: true }];
}

interface NodeStream {
  on(event: 'error', listener: () => void): unknown;
  destroy(): unknown;
  readonly readableFlowing?: boolean | null;
  listenerCount?(event: string): number;
}

function isNodeStream(source: object): source is NodeStream {
  return ['on', 'pipe', 'destroy'].every((name) => typeof Reflect.get(source, name) === 'function');
}

/** A web stream's own iterator cannot be ended while a read is pending. Its reader can. */
function iterateWebStream(stream: ReadableStream): AsyncIterator<unknown> {
  const reader = stream.getReader();
  return {
    next: () => reader.read() as Promise<IteratorResult<unknown>>,
    return: () => reader.cancel().then(() => ({ done: true, value: undefined })),
  };
}

function iterate(source: StreamSource): AsyncIterator<unknown> | Iterator<unknown> {
  if (!isAsyncIterable(source)) return source;
  const isWebStream = typeof Reflect.get(source, 'getReader') === 'function';
  return isWebStream ? iterateWebStream(source as ReadableStream) : source[Symbol.asyncIterator]();
}

function ignore(): void {}

/** The sources that have been put in a message. */
const claimed = new WeakSet<object>();

/** Iterators that were closed unread. Sent again, as in a retry, they would look like empty streams. */
const discarded = new WeakSet<object>();

/** Whether a message, or code of this thread, has taken the source to read it or to pipe into it. */
export function isInUse(source: object): boolean {
  if (claimed.has(source)) return true;
  if (!isNodeStream(source)) return Reflect.get(source, 'locked') === true;
  return typeof source.readableFlowing === 'boolean' || Boolean(source.listenerCount?.('unpipe'));
}

let untyped: Description | undefined;
function describeUntyped(): Description {
  untyped ??= describeStream();
  return untyped;
}

export class Streamed {
  readonly description: Description;
  /** The source had a reader before this, so it stays open if this message fails. */
  readonly wasInUse: boolean;
  /** The source runs in the async context that sent it. */
  readonly context = new AsyncResource('shmorb.stream');
  /** Set by whatever serves the pulls, to hear that the stream is being closed. */
  onClose: (() => void) | undefined = undefined;
  private readonly source: StreamSource;
  private iterator: AsyncIterator<unknown> | Iterator<unknown> | undefined = undefined;
  private isOver = false;

  constructor(source: StreamSource, description = describeUntyped()) {
    this.source = source;
    this.description = description;
    this.wasInUse = isInUse(source);
    // An error before the first pull would be uncaught. The stream keeps it, and its iterator throws it.
    if (!claimed.has(source) && isNodeStream(source)) source.on('error', ignore);
    claimed.add(source);
  }

  next(): Promise<IteratorResult<unknown>> | IteratorResult<unknown> {
    if (this.iterator === undefined && discarded.has(this.source))
      throw new InvalidArgument(
        'The stream was closed when an earlier message with it failed. Make a new one.',
      );
    return this.open().next();
  }

  /** The source has ended or failed by itself, and needs no closing. */
  markOver(): void {
    this.isOver = true;
  }

  /** Closes a stream whose message was not delivered. */
  discard(): void {
    if ('next' in this.source) discarded.add(this.source);
    this.close();
  }

  /** Ends the source, in a microtask, clear of the broker's own work. */
  close(): void {
    if (this.isOver) return;
    this.isOver = true;
    this.context.runInAsyncScope(() =>
      Promise.resolve()
        .then(() => this.endSource())
        .catch((cause: unknown) => {
          if ((cause as Error | undefined)?.name === 'AbortError') return;
          emitWarning(
            'The source of a stream failed while it was being closed.',
            'ERR_ORB_STREAM_CLOSE',
            cause,
          );
        }),
    );
  }

  private open(): AsyncIterator<unknown> | Iterator<unknown> {
    this.iterator ??= iterate(this.source);
    return this.iterator;
  }

  private endSource(): unknown {
    this.onClose?.();
    // Its iterator would destroy it only if it had been started, and was not waiting for data.
    return isNodeStream(this.source) ? this.source.destroy() : this.open().return?.();
  }
}
