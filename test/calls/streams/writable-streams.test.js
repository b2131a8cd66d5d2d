import { once } from 'node:events';
import { Duplex, PassThrough, Readable, Writable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { gunzipSync } from 'node:zlib';
import { flush, registerClass, SpaceDied, stats } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { kill, rejectionOf, start, until } from '../../support/harness.js';

const CHUNK = Buffer.alloc(64 << 10, 'abc');

function collector(options) {
  const chunks = [];
  const write = (chunk, _encoding, done) => done(null, chunks.push(chunk));
  return Object.assign(new Writable({ write, ...options }), { chunks });
}

describe('a Duplex', () => {
  test('works in a pipeline, and leaves nothing behind', async () => {
    const worker = await start('values/worker');
    const before = [stats().remoteObjects, stats().localObjects];
    const [gzip, sink] = [await worker.gzip(), collector()];
    expect(gzip).toBeInstanceOf(Duplex);
    await pipeline(Readable.from(Array(100).fill(CHUNK)), gzip, sink);
    expect(gunzipSync(Buffer.concat(sink.chunks)).equals(Buffer.concat(Array(100).fill(CHUNK)))).toBe(true);
    await until(() => stats().remoteObjects === before[0] && stats().localObjects === before[1]);
  });

  test('keeps object mode, and the methods of an iterator', async () => {
    const stream = await (await start('values/worker')).passThrough({ objectMode: true });
    stream.write({ a: 1 });
    stream.end('b');
    expect([await stream.next(), await stream.next(), (await stream.next()).done]).toEqual([
      { value: { a: 1 }, done: false },
      { value: 'b', done: false },
      true,
    ]);
    await until(() => stream.closed);
  });

  test('is closed at its home once it has been iterated to its end', async () => {
    const worker = await start('values/worker');
    const stream = await worker.halfEnded();
    expect(await text(stream)).toBe('last');
    await until(async () => stream.closed && (await worker.closed()).length === 1);
  });

  test('can feed a function in a pipeline', async () => {
    const stream = await (await start('values/worker')).passThrough();
    expect(await pipeline(Readable.from(['a', 'b']), stream, text)).toBe('ab');
  });

  test("fails the pipeline with its home's error", async () => {
    const failing = await (await start('values/worker')).failing();
    await expect(pipeline(Readable.from([CHUNK]), failing, collector())).rejects.toThrow('bad chunk');
  });

  test('is destroyed at its home when the pipeline fails elsewhere', async () => {
    const worker = await start('values/worker');
    const broken = collector({ write: (_chunk, _encoding, done) => done(new Error('disk full')) });
    await expect(pipeline(Readable.from([CHUNK, CHUNK]), await worker.passThrough(), broken)).rejects.toThrow(
      'disk full',
    );
    await until(async () => (await worker.closed()).length === 1);
  });

  test('fails when its home ends', async () => {
    const worker = await start('values/worker');
    const failure = rejectionOf(buffer(await worker.passThrough()));
    await kill(worker);
    expect(await failure).toBeInstanceOf(SpaceDied);
  });
});

describe('a Writable', () => {
  test('finishes for its holder only when it has at its home', async () => {
    const sink = collector();
    await (await start('values/worker')).writeTo(sink, 'a', Buffer.from('b'));
    expect([sink.chunks.join(''), sink.writableFinished]).toEqual(['ab', true]);
  });

  test("holds back its writer, and is destroyed with the writer's error", async () => {
    const worker = await start('values/worker');
    let produced = 0;
    const source = new Readable({ read: () => source.push(CHUNK, produced++ && undefined) });
    const failure = rejectionOf(pipeline(source, await worker.stuck()));
    await until(async () => (await worker.written()) > 0 && source.isPaused());
    await flush(worker);
    expect(produced).toBeLessThan(20);
    source.destroy(new Error('gave up'));
    await failure;
    await until(async () => (await worker.closed()).includes('gave up'));
  });

  test("gives its holder the home's error", async () => {
    const broken = collector({ write: (_chunk, _encoding, done) => done(new RangeError('disk full')) });
    await expect((await start('values/worker')).writeTo(broken, 'a')).rejects.toThrow('disk full');
  });

  test('stays open however many messages with it fail, if something is piped into it', async () => {
    const worker = await start('values/worker');
    const sink = new PassThrough().pipe(collector());
    for (let i = 0; i < 2; i++) await rejectionOf(worker.list(sink, Symbol()));
    await flush(worker);
    expect(sink.destroyed).toBe(false);
  });

  test('stays open if a message fails with a registered class that would not have sent it', async () => {
    class Logger {
      file = collector();
    }
    registerClass(Logger, { encode: () => 'name', decode: () => new Logger() });
    const [worker, logger] = [await start('values/worker'), new Logger()];
    await rejectionOf(worker.list(logger, Symbol()));
    await flush(worker);
    expect(logger.file.destroyed).toBe(false);
  });

  test('is closed if its message fails, or its holder ends', async () => {
    const worker = await start('values/worker');
    const [met, unmet, held] = [collector(), collector(), collector()];
    await rejectionOf(worker.list(met, Symbol(), unmet));
    await worker.keep(held);
    await Promise.all([once(held, 'close'), kill(worker)]);
    expect([met.destroyed, unmet.destroyed]).toEqual([true, true]);
  });
});

describe("the web's streams", () => {
  test('a WritableStream takes chunks, and closes', async () => {
    const events = [];
    const stream = new WritableStream({
      write: (chunk) => void events.push(chunk),
      close: () => void events.push('closed'),
    });
    await (await start('values/worker')).writeTo(stream, 1, { b: 2 });
    expect(events).toEqual([1, { b: 2 }, 'closed']);
  });

  test("a WritableStream's error reaches its writer", async () => {
    const stream = new WritableStream({ write: () => Promise.reject(new RangeError('full')) });
    await expect((await start('values/worker')).writeTo(stream, 1)).rejects.toThrow('full');
  });

  test("the platform's own transforms arrive as TransformStreams", async () => {
    const worker = await start('values/worker');
    const stages = await worker.list(
      new TextEncoderStream(),
      new CompressionStream('gzip'),
      new DecompressionStream('gzip'),
      new TextDecoderStream(),
    );
    const piped = stages.reduce(
      (stream, stage) => stream.pipeThrough(stage),
      ReadableStream.from(['a', 'é']),
    );
    expect(await text(piped)).toBe('aé');
  });

  test('a TransformStream works in pipeThrough, and fails both ways', async () => {
    const worker = await start('values/worker');
    const upper = await worker.upper();
    expect(upper).toBeInstanceOf(TransformStream);
    expect(await text(ReadableStream.from(['a', 'b']).pipeThrough(upper))).toBe('AB');
    await expect(text(ReadableStream.from([1]).pipeThrough(await worker.upper()))).rejects.toThrow(
      /toUpperCase/,
    );
  });
});
