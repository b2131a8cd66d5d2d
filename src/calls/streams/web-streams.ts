// Carries the web platform's WritableStream and TransformStream, and the Request and Response that hold a stream.

import type { ClassCodec } from '../../marshal/classes/class-codecs.js';
import { BadValue } from '../../marshal/message/bad-value.js';
import { carrying } from '../../marshal/values/error-codec.js';
import { Referenced } from '../../marshal/values/kinds.js';
import type { Remote } from '../../schema/remote-type.js';
import { abandon } from '../../space/messages/rollback.js';
import { discardWritable } from './node-streams.js';
import { hasSink, makeSink, type Sink } from './sink.js';
import { SinkWriter } from './sink-writer.js';

type Items = AsyncIterableIterator<unknown>;

function readableStreamOf(items: Items): ReadableStream {
  return new ReadableStream(
    {
      async pull(controller) {
        const { done, value } = await items.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: async () => void (await items.return?.()),
    },
    // Nothing is pulled until someone reads, so a body that is ignored keeps no thread alive.
    { highWaterMark: 0 },
  );
}

const writableStream: ClassCodec<WritableStream> = {
  name: 'WritableStream',
  isLive: true,
  discard: (stream) => stream.locked || discardWritable(stream),
  encode(stream) {
    if (stream.locked && !hasSink(stream))
      throw new BadValue('is a WritableStream that is locked to a writer.');
    return makeSink(stream);
  },
  decode(sink: Remote<Sink>) {
    let writer: SinkWriter;
    return new WritableStream({
      start(controller) {
        writer = new SinkWriter(sink, {
          onEnded(outcome) {
            controller.error(
              typeof outcome === 'string'
                ? new TypeError('The stream has closed at its home.')
                : outcome.cause,
            );
            writer.close();
          },
        });
      },
      write: (chunk) => new Promise((next) => writer.write(chunk, () => next())),
      close: () => writer.end().finally(() => writer.close()),
      abort: (reason) => writer.close(carrying(reason)),
    });
  },
};

function withOwn<T extends object>(object: T, fields: Record<string, unknown>): T {
  for (const [name, value] of Object.entries(fields))
    Object.defineProperty(object, name, { value, configurable: true });
  return object;
}

const transformStream: ClassCodec<TransformStream> = {
  name: 'TransformStream',
  isLive: true,
  discard: ({ readable, writable }) => abandon([readable, writable]),
  encode: ({ readable, writable }) => [readable, writable],
  decode: ([items, writable]: [Items, WritableStream]) =>
    withOwn(new TransformStream(), { readable: readableStreamOf(items), writable }),
};

function bodyOf(message: Request | Response): unknown {
  if (message.bodyUsed || message.body?.locked) throw new BadValue('has a body that has been read already.');
  return message.body;
}

function fieldsOf(message: object, names: string): Record<string, unknown> {
  return Object.fromEntries(names.split(' ').map((name) => [name, Reflect.get(message, name)]));
}

/** A Request's signal follows the one that it was made with only while the Request lives, so the copy holds it. */
const originals = new WeakMap<Request, object>();

class Original {
  readonly request: Request;

  constructor(request: Request) {
    this.request = request;
  }
}

const request: ClassCodec<Request> = {
  name: 'Request',
  isLive: true,
  discard: ({ body }) => abandon(body),
  encode: (instance) => [
    instance.url,
    bodyOf(instance),
    fieldsOf(
      instance,
      'method headers signal mode credentials cache redirect referrer referrerPolicy integrity keepalive',
    ),
    new Referenced(new Original(instance)),
  ],
  decode([url, items, init, original]: [string, Items | null, RequestInit, object]) {
    // A streamed body can be neither kept alive nor sent without CORS.
    const streamed =
      items && ({ body: readableStreamOf(items), duplex: 'half', keepalive: false, mode: 'cors' } as const);
    const copy = new Request(url, { ...init, ...streamed });
    originals.set(copy, original);
    return streamed ? withOwn(copy, fieldsOf(init, 'keepalive mode')) : copy;
  },
};

const response: ClassCodec<Response> = {
  name: 'Response',
  isLive: true,
  discard: ({ body }) => abandon(body),
  encode: (instance) => [
    bodyOf(instance),
    fieldsOf(instance, 'status statusText headers'),
    fieldsOf(instance, 'url redirected type'),
  ],
  decode([items, init, origin]: [Items | null, ResponseInit, Record<string, unknown>]) {
    if (origin.type === 'error') return Response.error();
    const copy = new Response(items && readableStreamOf(items), init);
    return origin.url ? withOwn(copy, origin) : copy;
  },
};

export const WEB_STREAMS: readonly ClassCodec[] = [writableStream, transformStream, request, response];
