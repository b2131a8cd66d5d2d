// At a writable stream's home: the object through which its holder writes. Each message makes a new one.

import type { Writable } from 'node:stream';
import { builtInModule } from '../../errors/node-realm.js';
import { isInUse } from '../../marshal/references/streamed.js';
import { carrying } from '../../marshal/values/error-codec.js';
import { markedByReference } from '../../marshal/values/kinds.js';
import { listenForUnreferenced } from '../../space/exports.js';
import { giveBack } from '../../space/messages/adopt.js';
import { oneway } from '../views/views.js';

/** How a stream's writable side has ended. An error is `carrying` the reason. */
export type Outcome = 'finished' | 'closed' | Error;

export interface Sink {
  /** Called first, with the function that is to hear of the stream's end. */
  watch(listener: (outcome: Outcome) => void): void;
  /** Settles when the stream has dealt with the chunk. */
  write(chunk: unknown): Promise<void>;
  end(): Promise<void>;
  abort(outcome: Exclude<Outcome, 'finished'>): void;
}

/** What Node's streams and the web's have in common. */
interface Target {
  write(chunk: unknown, done: (error?: unknown) => void): void;
  end(): void;
  abort(reason: unknown): void;
  /** For when no sink is left. */
  leave(isFinished: boolean): void;
}

function ignore(): void {}

function nodeTarget(stream: Writable, onEnded: (outcome: Outcome) => void): Target {
  // These listeners stay, and so also keep an error that only the holder cares for from being uncaught.
  builtInModule('node:stream').finished(stream, { readable: false }, (error) => {
    const isClosed = error?.code === 'ERR_STREAM_PREMATURE_CLOSE';
    onEnded(!error ? 'finished' : isClosed ? 'closed' : carrying(error));
  });
  const isOwn = stream !== process.stdout && stream !== process.stderr;
  return {
    write: (chunk, done) => stream.write(chunk, done),
    // As with pipe(), the standard streams stay open.
    end: () => (isOwn ? stream.end() : onEnded('finished')),
    abort: (reason) => isOwn && stream.destroy(reason as Error),
    // A response that has finished may have given its socket to the next request.
    leave: (isFinished) => isOwn && (!isFinished || Symbol.asyncIterator in stream) && stream.destroy(),
  };
}

function webTarget(stream: WritableStream, onEnded: (outcome: Outcome) => void): Target {
  const writer = stream.getWriter();
  writer.closed.then(
    () => onEnded('finished'),
    (reason) => onEnded(carrying(reason)),
  );
  const abort = (reason?: unknown): void => void writer.abort(reason).catch(ignore);
  return {
    write: (chunk, done) => writer.write(chunk).then(() => done(), ignore),
    end: () => writer.close().catch(ignore),
    abort,
    leave: (isFinished) =>
      isFinished || abort(new DOMException('The holder of the stream has left.', 'AbortError')),
  };
}

/** What all the sinks of one stream share, so that the stream gathers no listeners however often it is sent. */
class Outlet {
  readonly target: Target;
  readonly waiters = new Set<(outcome: Outcome) => void>();
  outcome: Outcome | undefined = undefined;
  sinks = 0;
  /** It was in use when it was first sent, and no message has delivered it since. */
  staysOpen: boolean;

  constructor(stream: Writable | WritableStream) {
    this.staysOpen = isInUse(stream);
    const onEnded = (outcome: Outcome): void => {
      if (outcome !== 'finished' || (stream !== process.stdout && stream !== process.stderr))
        this.outcome ??= outcome;
      for (const waiter of [...this.waiters]) waiter(outcome);
    };
    this.target = 'getWriter' in stream ? webTarget(stream, onEnded) : nodeTarget(stream, onEnded);
  }

  /** Settles when the work says so, or when the stream ends, which may drop a write without a word. */
  settle(work: (done: (error?: unknown) => void) => void, isEnding: boolean): Promise<void> {
    return new Promise((resolve, reject) => {
      const done = (error?: unknown): void => {
        this.waiters.delete(onEnded);
        if (error) reject(error);
        else resolve();
      };
      const onEnded = (outcome: Outcome): void => {
        if (outcome === 'finished' && !isEnding && this.outcome === undefined) return;
        this.waiters.delete(onEnded);
        if (outcome === 'finished' && isEnding) resolve();
        else reject(typeof outcome === 'string' ? closedError(outcome) : outcome.cause);
      };
      this.waiters.add(onEnded);
      if (this.outcome !== undefined) onEnded(this.outcome);
      else work(done);
    });
  }
}

function closedError(outcome: 'finished' | 'closed'): Error {
  const code = outcome === 'closed' ? 'ERR_STREAM_PREMATURE_CLOSE' : 'ERR_STREAM_WRITE_AFTER_END';
  return Object.assign(new Error(`The stream has ${outcome} at its home.`), { code });
}

const outlets = new WeakMap<object, Outlet>();

export function hasSink(stream: object): boolean {
  return outlets.has(stream);
}

/** The stream is closed when the last of its sinks is released, unless it was in use and none was delivered. */
export function makeSink(stream: Writable | WritableStream): Sink {
  const outlet = outlets.get(stream) ?? new Outlet(stream);
  outlets.set(stream, outlet);
  outlet.sinks++;
  let watcher: object | undefined;
  let tellWatcher: (outcome: Outcome) => void = ignore;

  const unwatch = (): void => {
    outlet.waiters.delete(tellWatcher);
    giveBack([watcher]);
  };
  const sink: Sink = {
    watch(listener) {
      // A pool's call that moves is decoded again, by its next worker.
      unwatch();
      outlet.staysOpen = false;
      watcher = listener;
      tellWatcher = (outcome) => {
        try {
          (oneway(listener as never) as unknown as typeof listener)(outcome);
        } catch {
          // The holder has ended.
        }
      };
      if (outlet.outcome === undefined) outlet.waiters.add(tellWatcher);
      else tellWatcher(outlet.outcome);
    },
    write: (chunk) => outlet.settle((done) => outlet.target.write(chunk, done), false),
    end: () => outlet.settle(() => outlet.target.end(), true),
    abort: (outcome) => void outlet.target.abort(outcome === 'closed' ? undefined : outcome.cause),
  };
  markedByReference.add(sink);
  const unsubscribe = listenForUnreferenced(sink, () => {
    unsubscribe();
    unwatch();
    if (--outlet.sinks === 0 && !outlet.staysOpen) outlet.target.leave(outlet.outcome === 'finished');
  });
  return sink;
}
