// Carries Node's Writable and Duplex: as a sink, and for a Duplex also a stream of its chunks.

import type { Duplex, Writable, WritableOptions } from 'node:stream';
import { builtInModule, emitWarning } from '../../errors/node-realm.js';
import type { ClassCodec } from '../../marshal/classes/class-codecs.js';
import { carrying } from '../../marshal/values/error-codec.js';
import type { Remote } from '../../schema/remote-type.js';
import { announceIfUnreferenced } from '../../space/exports.js';
import { hasSink, makeSink, type Outcome, type Sink } from './sink.js';
import { SinkWriter } from './sink-writer.js';

type Items = AsyncIterableIterator<unknown>;
type EncodedWritable = [sink: Remote<Sink>, objectMode: boolean];
type EncodedDuplex = [
  ...EncodedWritable,
  items: Items,
  readableObjectMode: boolean,
  encoding: BufferEncoding | null,
];

export function discardWritable(stream: Writable | WritableStream): void {
  if (!hasSink(stream)) announceIfUnreferenced(makeSink(stream));
}

/** The half that both kinds share. `onLeft` runs if the holder ends the stream before its home does. */
function writingTo(sink: Remote<Sink>, current: () => Writable, onLeft?: () => void): WritableOptions {
  let isEndedByHome = false;
  let hasWritten = false;
  const writer = new SinkWriter(sink, {
    onEnded(outcome: Outcome) {
      const stream = current();
      if (outcome === 'finished') {
        stream.end();
        return;
      }
      isEndedByHome = true;
      // Nobody asked for this stream's errors, so one must not end the thread as an uncaught event would.
      if (stream.listenerCount('error') === 0) {
        stream.once('error', (cause) => {
          if (hasWritten)
            emitWarning(
              'A stream that was being written to failed at its home.',
              'ERR_ORB_STREAM_CLOSE',
              cause,
            );
        });
      }
      stream.destroy(outcome === 'closed' ? undefined : (outcome.cause as Error));
    },
  });
  return {
    write(chunk, _encoding, next) {
      hasWritten = true;
      writer.write(chunk, next);
    },
    final: (done) => void writer.end().then(() => done(), done),
    destroy(error, done) {
      writer.close(error && !isEndedByHome ? carrying(error) : undefined);
      if (!isEndedByHome) onLeft?.();
      done(error);
    },
  };
}

/**
 * The stream's own iterator would destroy it at its end, though the writable side may still be open. It would
 * also copy all the chunks that wait into one.
 */
async function* chunksOf(stream: Duplex): AsyncGenerator<unknown> {
  const chunks: unknown[] = [];
  let end: { error: Error | null | undefined } | undefined;
  let wake: (() => void) | undefined;
  const onData = (chunk: unknown): void => {
    if (chunks.push(chunk) > 1) stream.pause();
    wake?.();
  };
  const unwatch = builtInModule('node:stream').finished(stream, { writable: false }, (error) => {
    end = { error };
    wake?.();
  });
  try {
    for (stream.on('data', onData); ; ) {
      if (chunks.length > 0) yield chunks.shift();
      else if (end?.error) throw end.error;
      else if (end !== undefined) return;
      else {
        await new Promise<void>((resolve) => {
          wake = resolve;
          stream.resume();
        });
      }
    }
  } finally {
    unwatch();
    stream.off('data', onData);
  }
}

/**
 * Gives a Duplex the methods of any received stream. They take the items just as the source gave them, unless
 * the Duplex has been read in Node's way, and so may hold some.
 */
function addIteratorMethods(duplex: Duplex, items: Items, isUntouched: () => boolean): Duplex {
  const iterateBuffered = duplex[Symbol.asyncIterator].bind(duplex);
  const direct: AsyncIterator<unknown> = {
    async next() {
      const result = await items.next().catch((error: unknown) => {
        duplex.destroy(error as Error);
        throw error;
      });
      if (result.done && !duplex.destroyed) {
        // Node's own iterator destroys its stream too. One that is finishing closes by itself.
        duplex.once('end', () => duplex.writableEnded || duplex.destroy());
        duplex.push(null);
        duplex.resume();
      }
      return result;
    },
    async return(value) {
      duplex.destroy();
      await items.return?.();
      return { value, done: true };
    },
  };
  let iterator: AsyncIterator<unknown> | undefined;
  const chosen = (): AsyncIterator<unknown> => {
    iterator ??= isUntouched() ? direct : iterateBuffered();
    return iterator;
  };
  // As for any received stream, a failure waits for its reader.
  duplex.on('error', () => {});
  return Object.assign(duplex, {
    next: () => chosen().next(),
    return: (value?: unknown) => chosen().return?.(value),
    [Symbol.asyncIterator]: () => duplex,
  });
}

const writable: ClassCodec<Writable> = {
  name: 'Writable',
  isLive: true,
  discard: discardWritable,
  encode: (stream) => [makeSink(stream), stream.writableObjectMode === true],
  decode([sink, objectMode]: EncodedWritable) {
    const stream: Writable = new (builtInModule('node:stream').Writable)({
      ...writingTo(sink, () => stream),
      objectMode,
    });
    return stream;
  },
};

const duplex: ClassCodec<Duplex> = {
  name: 'Duplex',
  isLive: true,
  discard: discardWritable,
  encode: (stream, writer) => [
    ...(writable.encode(stream, writer) as unknown[]),
    chunksOf(stream),
    stream.readableObjectMode === true,
    stream.readableEncoding,
  ],
  decode([sink, writableObjectMode, items, readableObjectMode, encoding]: EncodedDuplex) {
    let hasBeenRead = false;
    const stream: Duplex = new (builtInModule('node:stream').Duplex)({
      ...(writingTo(
        sink,
        () => stream,
        () => void items.return?.(),
      ) as object),
      writableObjectMode,
      readableObjectMode,
      ...(encoding && { encoding }),
      read() {
        hasBeenRead = true;
        items.next().then(
          ({ done, value }) => stream.push(done ? null : value, encoding ?? undefined),
          (error) => stream.destroy(error),
        );
      },
    });
    return addIteratorMethods(stream, items, () => !hasBeenRead);
  },
};

export const NODE_STREAMS: readonly ClassCodec[] = [writable, duplex];
