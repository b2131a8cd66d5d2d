import { getEventListeners, once } from 'node:events';
import { PassThrough } from 'node:stream';
import {
  InvalidArgument,
  InvalidReference,
  LimitExceeded,
  release,
  SpaceDied,
  stats,
  withOptions,
} from 'shmorb';
import { describe, expect, test } from 'vitest';
import { Gate } from '../../support/gate.js';
import {
  cleanExit,
  collectUntil,
  kill,
  limit,
  rejectionOf,
  runScript,
  stall,
  start,
  until,
} from '../../support/harness.js';
import { MiB } from '../../support/payloads.js';
import { range, readUntilFailure, take } from '../../support/streams.js';

const DONE = { value: undefined, done: true };
const records = (length) => range(length).map((index) => ({ index, name: `record ${index}` }));
const hasClosed = (streamer, count) => async () => (await streamer.state()).closed === count;

describe('leaving early', () => {
  test.each(['count', 'endless', 'node', 'web'])('ends the source of %s()', async (method) => {
    const streamer = await start('streamer');
    const stream = await streamer[method]();
    expect(await take(stream, 3)).toEqual([0, 1, 2]);
    await until(hasClosed(streamer, 1));
    expect(await stream.next()).toEqual(DONE);
    expect((await streamer.stats()).localObjects).toBe(1);
  });

  test('ends Node and web streams that are waiting for data', async () => {
    const streamer = await start('streamer');
    const node = new PassThrough({ objectMode: true });
    node.write('first');
    let isCancelled = false;
    const web = new ReadableStream({
      start: (controller) => controller.enqueue('first'),
      cancel() {
        isCancelled = true;
      },
    });
    for (const source of [node, web]) expect(await streamer.collect(source, 1)).toEqual(['first']);
    await until(() => node.destroyed && isCancelled);
  });

  test('settles a next() that is waiting', async () => {
    const streamer = await start('streamer');
    const stream = await streamer.burstThenWait(0);
    const waiting = stream.next();
    await stream.return();
    expect(await waiting).toEqual(DONE);
  });

  test('stops a busy generator that polls its signal', async () => {
    const streamer = await start('streamer');
    const gate = new Gate();
    const stream = await streamer.spinUntilLeft(gate.cells);
    await stream.next();
    await gate.pass();
    await stream.return();
    await until(hasClosed(streamer, 1));
  });

  test('spares the source the items that were asked for and not begun', async () => {
    const streamer = await start('streamer');
    const stream = await streamer.endless();
    const resume = await stall(streamer);
    stream.next();
    await stream.return();
    await resume();
    await until(hasClosed(streamer, 1));
    expect((await streamer.state()).made).toBe(0);
  });

  test('gives back the references in items that were not read, and no others', async () => {
    const streamer = await start('streamer');
    const stream = await streamer.references();
    const { shared } = (await stream.next()).value;
    await until(async () => (await streamer.state()).held > 1);
    await stream.return();
    await until(async () => (await streamer.state()).held === 1);
    expect(await shared.ping()).toBe('pong');
    expect(release(shared)).toBe(true);
  });

  test('passes through a thread that relays the stream', async () => {
    const [home, relay] = await Promise.all([start('streamer'), start('streamer')]);
    expect(await take(await relay.echo(await home.count()), 2)).toEqual([0, 1]);
    await until(hasClosed(home, 1));
  });

  test('a source that fails to close gives a warning at its home', async () => {
    const streamer = await start('streamer');
    const cause = new Error('stuck');
    const iterator = { next: async () => ({ value: 1 }), return: () => Promise.reject(cause) };
    const warned = once(process, 'warning');
    await streamer.collect({ [Symbol.asyncIterator]: () => iterator }, 1);
    expect((await warned)[0]).toMatchObject({ code: 'ERR_ORB_STREAM_CLOSE', cause });
  });
});

describe("the call's signal", () => {
  async function open(method, ...args) {
    const streamer = await start('streamer');
    const controller = new AbortController();
    const stream = await withOptions(streamer, { signal: controller.signal })[method](...args);
    return { streamer, controller, stream };
  }

  test('rejects a next() that is waiting', async () => {
    const { controller, stream } = await open('burstThenWait', 0);
    const waiting = stream.next();
    controller.abort('enough');
    expect(await rejectionOf(waiting)).toBe('enough');
    expect(await stream.next()).toEqual(DONE);
  });

  test.each([0, 5])('ends the source after %i items, though nobody is reading', async (count) => {
    const { streamer, controller, stream } = await open('endless');
    for (const _ of range(count)) await stream.next();
    controller.abort('enough');
    await until(hasClosed(streamer, 1));
    expect(await rejectionOf(stream.next())).toBe('enough');
  });

  test('reaches streams inside items', async () => {
    const { controller, stream } = await open('nested');
    const { value: inner } = await stream.next();
    controller.abort('enough');
    expect(await rejectionOf(inner.next())).toBe('enough');
  });

  test('keeps no listener for streams that ended, were left or were collected', async () => {
    const streamer = await start('streamer');
    const { signal } = new AbortController();
    const view = withOptions(streamer, { signal });
    await take(await view.count(2), 5);
    await take(await view.count(), 5);
    expect(getEventListeners(signal, 'abort')).toEqual([]);
    await Promise.all(range(20).map(() => view.endless().then(() => {})));
    await collectUntil(hasClosed(streamer, 22));
    await collectUntil(() => getEventListeners(signal, 'abort').length === 0);
  });
});

describe('a failure comes after the items before it', () => {
  // The lengths put the failure at the start, in the middle and at the end of batches.
  const LENGTHS = [0, 1, 12, 13, 14, 300, 1001];

  test.each([
    ['throw', RangeError, /the source broke/],
    ['symbol', InvalidArgument, /an item.*\.rows\[0\]/],
    ['released', InvalidReference, /released/],
    ['text', LimitExceeded, /maxMessageBytes/],
    ['buffers', LimitExceeded, /maxMessageBytes/],
    ['references', LimitExceeded, /maxReferences/],
  ])('%s', async (kind, type, message) => {
    limit({ maxMessageBytes: MiB, maxReferences: 10 });
    const streamer = await start('streamer');
    for (const length of LENGTHS) {
      if (kind === 'released') await streamer.keep(() => {});
      const stream = await streamer.recordsThen(length, kind);
      const { items, error } = await readUntilFailure(stream);
      expect(items).toEqual(records(length));
      expect(error).toBeInstanceOf(type);
      expect(error.message).toMatch(message);
      expect(await stream.next()).toEqual(DONE);
    }
    await until(hasClosed(streamer, LENGTHS.length));
  });

  test.each([0, 13, 1001])('process.exit() after %i items', async (length) => {
    const streamer = await start('streamer');
    const { items, error } = await readUntilFailure(await streamer.recordsThen(length, 'exit'));
    expect(items).toEqual(records(length));
    expect(error).toBeInstanceOf(SpaceDied);
  });

  test('a termination, with items read ahead', async () => {
    const streamer = await start('streamer');
    const stream = await streamer.count();
    await stream.next();
    const { made } = await streamer.state();
    await kill(streamer);
    const { items, error } = await readUntilFailure(stream);
    expect(items).toEqual(range(made).slice(1));
    expect(error).toBeInstanceOf(SpaceDied);
  });

  test('a termination, before the first read or during one', async () => {
    const streamer = await start('streamer');
    const unread = await streamer.count();
    const waiting = rejectionOf((await streamer.burstThenWait(0)).next());
    await kill(streamer);
    expect(await waiting).toBeInstanceOf(SpaceDied);
    await expect(unread.next()).rejects.toThrow(SpaceDied);
  });
});

describe('a source that nobody will read is closed', () => {
  test.each([0, 1, 500])('when its stream is collected after %i items', async (count) => {
    const streamer = await start('streamer');
    await streamer.endless().then(async (stream) => {
      for (const _ of range(count)) await stream.next();
    });
    await collectUntil(hasClosed(streamer, 1));
    expect([stats().remoteObjects, (await streamer.stats()).localObjects]).toEqual([1, 1]);
  });

  test('but not while a next() waits', async () => {
    const streamer = await start('streamer');
    const source = new PassThrough({ objectMode: true });
    const waiting = streamer.echo(source).then((stream) => stream.next());
    await streamer.endless().then(() => {});
    await collectUntil(hasClosed(streamer, 1));
    source.write('late');
    expect(await waiting).toEqual({ value: 'late', done: false });
  });

  test('when its reader dies', async () => {
    const streamer = await start('streamer');
    const source = new PassThrough();
    await streamer.keep(source);
    await kill(streamer);
    await until(() => source.destroyed);
  });

  test('when the result or the item that holds it cannot be sent', async () => {
    const streamer = await start('streamer');
    await expect(streamer.unsendableResult()).rejects.toThrow(InvalidArgument);
    await until(hasClosed(streamer, 1));
    await readUntilFailure(await streamer.recordsThen(0, 'stream'));
    await until(hasClosed(streamer, 3));
  });

  test('when the call that brings it is aborted before it starts', async () => {
    const streamer = await start('streamer');
    const resume = await stall(streamer);
    const source = new PassThrough();
    const controller = new AbortController();
    const call = rejectionOf(withOptions(streamer, { signal: controller.signal }).collect(source));
    controller.abort();
    await Promise.all([call, resume()]);
    await until(() => source.destroyed);
  });
});

test('a loop that waits keeps the process alive, and open streams do not', async () => {
  expect(await runScript('stream-lifetime')).toEqual(cleanExit(2, 4, 0));
});
