import { EventEmitter, on } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { close, Deadlock, defineInterface, InvalidArgument, ref, stats, sync, t } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { cells, load, store } from '../../support/cells.js';
import { Gate } from '../../support/gate.js';
import { limit, rejectionOf, start, until } from '../../support/harness.js';
import { MiB, patternedBytes, sameBytes } from '../../support/payloads.js';
import { from, range, readAll, readUntilFailure, take } from '../../support/streams.js';

describe('sources', () => {
  test.each(['count', 'node', 'web'])('%s() arrives whole and in order, at any length', async (method) => {
    const streamer = await start('streamer');
    for (const length of [0, 1, 2, 9, 256, 257, 5000])
      expect(await readAll(await streamer[method](length))).toEqual(range(length));
    await until(async () => (await streamer.stats()).localObjects === 1);
  });

  test.each([
    ['a generator', from],
    ['a Node stream', (items) => Readable.from(items)],
    ['a web stream', (items) => Readable.toWeb(Readable.from(items))],
    [
      'an iterable whose next() is not async',
      (items) => ({ [Symbol.asyncIterator]: () => items[Symbol.iterator]() }),
    ],
  ])('%s can be an argument', async (_, make) => {
    const streamer = await start('streamer');
    expect(await streamer.collect(make(range(1000)))).toEqual(range(1000));
    await until(() => stats().localObjects === 0);
  });

  test('an iterator that gives no result object fails, as it would in a loop', async () => {
    const streamer = await start('streamer');
    const broken = { [Symbol.asyncIterator]: () => ({ next: async () => 42 }) };
    await expect(streamer.collect(broken, 5)).rejects.toThrow(/not an iterator result/);
  });

  test('a Node stream that failed before it was read gives its error to the reader', async () => {
    const streamer = await start('streamer');
    const source = new PassThrough();
    await streamer.keep(source);
    source.destroy(new RangeError('no such file'));
    await until(() => source.closed);
    await expect(streamer.readKept()).rejects.toThrow('no such file');
  });

  test('a locked web stream gives an error to the reader', async () => {
    const streamer = await start('streamer');
    const source = new ReadableStream();
    source.getReader();
    await expect(streamer.collect(source)).rejects.toThrow(/locked/);
  });

  test('streams go both ways at once, through a chain of threads', async () => {
    const [first, second] = await Promise.all([start('streamer'), start('streamer')]);
    const result = await second.double(await first.double(from(range(3000))));
    expect(await readAll(result)).toEqual(range(3000).map((index) => index * 4));
  });

  test('streams lie at any depth, and one sent twice in a message arrives as one', async () => {
    const streamer = await start('streamer');
    const source = from([1, 2]);
    const { list, map } = await streamer.echo({ list: [source], map: new Map([['key', source]]) });
    expect(map.get('key')).toBe(list[0]);
    expect(await readAll(list[0])).toEqual([1, 2]);
  });

  test('a received stream feeds a Node stream, which closes it when destroyed', async () => {
    const streamer = await start('streamer');
    expect(await take(Readable.from(await streamer.count()), 3)).toEqual([0, 1, 2]);
    await until(async () => (await streamer.state()).closed === 1);
  });

  test('calls of next() that overlap are answered in order', async () => {
    const streamer = await start('streamer');
    const stream = await streamer.count(1000);
    const results = await Promise.all(range(1002).map(() => stream.next()));
    expect(results.map(({ done, value }) => (done ? 'done' : value))).toEqual([
      ...range(1000),
      'done',
      'done',
    ]);
  });

  test('a blocking call can return a stream, but the callee cannot read one from it', async () => {
    const streamer = await start('streamer');
    expect(await readAll(sync(streamer).count(3))).toEqual([0, 1, 2]);
    expect(() => sync(streamer).collect(from([1]))).toThrow(Deadlock);
  });
});

describe('items', () => {
  test('each is as it was when yielded, though the source reuses it', async () => {
    const streamer = await start('streamer');
    async function* reusing() {
      const item = { index: 0, small: Buffer.alloc(4), large: undefined };
      const large = Buffer.alloc(40_000);
      for (; item.index < 200; item.index++) {
        item.small.fill(item.index);
        item.large = item.index % 50 === 49 ? large.fill(item.index) : undefined;
        yield item;
      }
    }
    const items = await streamer.collect(reusing());
    expect(items.map(({ index, small, large }) => [index, small[3], large?.at(-1)])).toEqual(
      range(200).map((index) => [index, index, index % 50 === 49 ? index : undefined]),
    );
  });

  test('aliases hold within an item, and never join two items', async () => {
    const streamer = await start('streamer');
    const common = { text: 'é€' };
    const items = range(600).map((index) => (index % 3 ? { a: common, b: common, index } : [common]));
    const copies = await readAll(await streamer.echo(from(items)));
    expect(copies).toEqual(items);
    expect(copies.every(({ a, b }) => a === b)).toBe(true);
    expect(new Set(copies.map((copy) => copy.a ?? copy[0])).size).toBe(600);
  });

  test('functions, shared memory and streams travel among plain items', async () => {
    const streamer = await start('streamer');
    const callback = () => {};
    const shared = cells(1);
    const items = [...range(50), callback, undefined, null, shared, from(['inner']), 'last'];
    const copies = await readAll(await streamer.echo(from(items)));
    expect(copies.slice(0, 53)).toEqual(items.slice(0, 53));
    store(copies[53], 0, 7);
    expect([load(shared, 0), await readAll(copies[54]), copies[55]]).toEqual([7, ['inner'], 'last']);
  });

  test('streams that are read side by side keep their items apart', async () => {
    const streamer = await start('streamer');
    const lists = range(20).map((list) =>
      range(500).map((index) => ({ [`key${list % 3}`]: `${list}.${index}` })),
    );
    expect(await Promise.all(lists.map((list) => streamer.collect(from(list))))).toEqual(lists);
  });
});

describe('pace', () => {
  test('a fast source sends many items in a message', async () => {
    const streamer = await start('streamer');
    const before = stats().messagesReceived;
    expect(await readAll(await streamer.count(50_000))).toHaveLength(50_000);
    expect(stats().messagesReceived - before).toBeLessThan(10_000);
  });

  test.each([1, 2, 20, 1000])('%i items arrive while their source waits for the next', async (length) => {
    const streamer = await start('streamer');
    expect(await take(await streamer.burstThenWait(length), length)).toEqual(range(length));
  });

  test.each([1, 2, 4, 8])('%i items arrive while their source blocks its thread', async (length) => {
    const streamer = await start('streamer');
    // Cold code is slow, and slow items go singly anyway.
    await readAll(await streamer.count(5000));
    const gate = new Gate();
    const stream = await streamer.burstThenBlock(length, gate.cells);
    for (const value of range(length)) expect(await stream.next()).toEqual({ value, done: false });
    gate.open();
    expect(await readAll(stream)).toEqual(['end']);
  });

  test('nothing is read before the first next()', async () => {
    const streamer = await start('streamer');
    const stream = await streamer.count();
    expect((await streamer.state()).made).toBe(0);
    await stream.return();
  });

  test.each([
    ['small items', (streamer) => streamer.count(), 2000, 3 * 256],
    ['strings of 10 kB', (streamer) => streamer.texts(10_000), 200, 3 * 7],
    ['buffers of 1 MiB', (streamer) => streamer.buffers(undefined, MiB), 20, 3],
  ])('read-ahead of %s is bounded', async (_, open, read, mostAhead) => {
    const streamer = await start('streamer');
    const stream = await open(streamer);
    for (let count = 1; count <= read; count++) {
      await stream.next();
      expect((await streamer.state()).made - count).toBeLessThanOrEqual(mostAhead);
    }
    await stream.return();
  });

  test('a reader that is busy holds the source back, and does not overflow the backlog', async () => {
    limit({ maxBacklogBytes: MiB });
    const streamer = await start('streamer');
    const stream = await streamer.buffers(6, 700_000);
    const first = stream.next();
    // The pulls are answered before this is, and nothing is taken from the inbox until it has been.
    const gate = new Gate();
    const held = streamer.block(gate.cells);
    while (!gate.reached);
    gate.open();
    await held;
    const items = [(await first).value, ...(await readAll(stream))];
    expect(items.map((item, index) => sameBytes(item, patternedBytes(700_000, index)))).toEqual(
      Array(6).fill(true),
    );
  });

  test('events that come one by one are delivered, and leaving removes the listener', async () => {
    const streamer = await start('streamer');
    const emitter = new EventEmitter();
    await streamer.keep(on(emitter, 'tick'));
    for (const index of range(20)) {
      const next = streamer.readKept();
      emitter.emit('tick', index);
      expect(await next).toEqual({ value: [index], done: false });
    }
    await close(streamer);
    await until(() => emitter.listenerCount('tick') === 0);
  });
});

describe('t.stream', () => {
  let serial = 0;

  /** Sends the items to a worker as the result of a typed method, and reads them as they come back. */
  async function throughType(type, source) {
    const guid = `57EA0000-0000-4000-8000-${String(++serial).padStart(12, '0')}`;
    const methods = { open: { params: [], returns: t.stream(type) } };
    const Source = defineInterface({ name: `test.Source${serial}`, guid, methods });
    const streamer = await start('streamer');
    return readUntilFailure(await streamer.open(ref({ open: () => source }, Source)));
  }

  const Row = t.struct({ id: t.u8, name: t.string, score: t.f64, tags: t.array(t.string), extra: t.any });
  const row = (index) => ({
    id: index % 256,
    name: `€${index}`,
    score: index / 3,
    tags: ['a'],
    extra: [index],
  });

  test.each([
    ['bytes that leave the next unaligned', t.u8, (index) => index % 256],
    ['64-bit integers', t.i64, (index) => BigInt(-index)],
    ['strings', t.string, (index) => 'x'.repeat(index)],
    ['optional values', t.optional(t.f64), (index) => (index % 2 ? index / 2 : undefined)],
    ['typed arrays', t.typedArray(Float64Array), (index) => new Float64Array(index % 5).fill(index)],
    ['empty structs', t.struct({}), () => ({})],
    ['structs', Row, row],
  ])('carries %s', async (_, type, make) => {
    const items = range(700).map(make);
    expect(await throughType(type, from(items))).toEqual({ items });
  });

  test('a wrong item fails after those before it, and names its path', async () => {
    const good = range(100).map(row);
    const { items, error } = await throughType(Row, from([...good, { ...row(0), tags: ['a', 7] }, row(1)]));
    expect(items).toEqual(good);
    expect(error).toBeInstanceOf(InvalidArgument);
    expect(error.message).toMatch(/an item.*\.tags\[1\]/);
  });

  test('an array is not a stream', async () => {
    const error = await rejectionOf(throughType(t.u8, [1, 2]));
    expect(error).toBeInstanceOf(InvalidArgument);
    expect(error.message).toMatch(/open\(\).*async iterable/);
  });
});
