import { AsyncLocalStorage } from 'node:async_hooks';
import {
  cast,
  flush,
  InvalidArgument,
  InvalidReference,
  oneway,
  propagate,
  ref,
  release,
  revoke,
  stats,
  sync,
  withOptions,
} from 'shmorb';
import { describe, expect, test } from 'vitest';
import { Filler } from '../fixtures/pool/interface.js';
import { cells, load } from '../support/cells.js';
import { rejectionOf, until } from '../support/harness.js';
import { HAS_HOSTED_VALUES } from '../support/transport.js';
import { occupy, open, times } from './pools.js';

async function collect(stream) {
  const items = [];
  for await (const item of stream) items.push(item);
  return items;
}

describe('untyped', () => {
  test('each call gets its own result or error', async () => {
    const { api } = await open({ size: 2 });
    expect(await Promise.all(times(5000, (i) => api.add(i, 1)))).toEqual(times(5000, (i) => i + 1));
    await expect(api.fail()).rejects.toBeInstanceOf(RangeError);
    await expect(api.echo(Symbol())).rejects.toBeInstanceOf(InvalidArgument);
  });

  test('a call that waits keeps its arguments as they were when it was made', async () => {
    const { api } = await open();
    const free = await occupy(api.block);
    const ahead = times(200, api.id);
    const value = {
      list: [1],
      bytes: Buffer.alloc(200_000, 1),
      text: 'é€'.repeat(50_000),
      blob: HAS_HOSTED_VALUES ? new Blob(['b']) : new Response('b'),
    };
    const echoed = api.echo(value);
    value.list.push(2);
    value.bytes.fill(2);
    await Promise.all([free(), ...ahead]);
    const { list, bytes, text, blob } = await echoed;
    expect([list, bytes.every((byte) => byte === 1), text, await blob.text()]).toEqual([
      [1],
      true,
      value.text,
      'b',
    ]);
  });

  test('callbacks work, blocking or not, and are let go', async () => {
    const { api } = await open({ size: 2 });
    const before = stats().localObjects;
    expect(await Promise.all(times(300, (i) => api.call((n) => n + i, 1)))).toEqual(times(300, (i) => i + 1));
    await until(() => stats().localObjects === before);
    expect(await api.callBlocking(() => 'back')).toBe('back');
  });

  test('a returned reference stays with its worker, and any worker can use it', async () => {
    const { api } = await open({ size: 2 });
    const counter = await api.counter();
    await Promise.all(times(50, () => api.next(counter)));
    expect(await counter.next()).toBe(51);
  });

  test('a waiting call keeps a reference that its caller releases, and fails if one is revoked', async () => {
    const { api } = await open();
    const counter = await api.counter();
    const own = ref({ next: () => 1 });
    const free = await occupy(api.block);
    const ahead = times(200, api.id);
    const [kept, refused] = [api.next(counter), rejectionOf(api.next(own))];
    release(counter);
    revoke(own);
    await Promise.all([free(), ...ahead]);
    expect(await kept).toBe(1);
    expect(await refused).toBeInstanceOf(InvalidReference);
  });

  test('streams go both ways, and the signal of the call ends one', async () => {
    const { api } = await open({ size: 2 });
    expect(await collect(await api.range(1000))).toEqual(times(1000, (i) => i));
    expect(await api.sum(await api.range(1000))).toBe(499_500);
    const controller = new AbortController();
    const endless = await withOptions(api, { signal: controller.signal }).range(Infinity);
    controller.abort('enough');
    expect(await rejectionOf(collect(endless))).toBe('enough');
  });

  test('each call carries the async context in which it was made', async () => {
    const request = new AsyncLocalStorage();
    propagate('request', request);
    const { api } = await open({ size: 2 });
    const calls = times(500, (i) => (i % 2 ? request.run(i, api.request) : api.request()));
    expect(await Promise.all(calls)).toEqual(times(500, (i) => (i % 2 ? i : undefined)));
  });

  test('api can be passed on, but has no blocking or one-way view', async () => {
    const { api } = await open({ size: 2 });
    expect(await api.use(api)).toBe(3);
    expect(() => sync(api)).toThrow(InvalidArgument);
    expect(() => oneway(api)).toThrow(InvalidArgument);
    await expect(flush(api)).rejects.toBeInstanceOf(InvalidArgument);
  });

  test('calls settle that were under way while this thread was blocked', async () => {
    const pool = await open({ size: 2 });
    const calls = times(500, (i) => pool.api.echo(i));
    for (const worker of pool.workers) expect(sync(worker).add(1, 2)).toBe(3);
    expect(await Promise.all(calls)).toEqual(times(500, (i) => i));
  });
});

describe('typed', () => {
  test('api has the methods of the interface, and checks their types', async () => {
    const { api, workers } = await open({}, 'typed');
    expect(await api.add(1, 2)).toBe(3);
    expect(api.hidden).toBeUndefined();
    await expect(api.add(-1, 2)).rejects.toBeInstanceOf(InvalidArgument);
    expect(await collect(await api.range(3))).toEqual([0, 1, 2]);
    expect(cast(workers[0], Filler)).toBe(workers[0]);
  });

  test('a one-way method runs, and gives nothing', async () => {
    const { api } = await open({}, 'typed');
    const mark = cells(1);
    expect(await api.mark(mark)).toBeUndefined();
    expect(load(mark, 0)).toBe(1);
  });

  describe.each([8, 80_000])('buffers of %i items', (length) => {
    test.each(['block', 'exit'])('are lent to the worker that runs the call, after %s', async (method) => {
      const { api } = await open({}, 'typed');
      const free = await occupy(api[method]);
      const [given, filled] = times(2, () => Buffer.alloc(length, 1));
      const doubled = new Float64Array(length).fill(2);
      const calls = Promise.all([api.sum(given), api.fill(7, filled), api.double(doubled)]);
      given.fill(0);
      doubled.fill(0);
      free();
      expect((await calls)[0]).toBe(length);
      expect([new Set(filled), new Set(doubled)]).toEqual([new Set([7]), new Set([4])]);
    });
  });

  test('a buffer that is detached while its call waits rejects that call', async () => {
    const { api } = await open({}, 'typed');
    const free = await occupy(api.block);
    const ahead = times(200, () => api.add(1, 1));
    const bytes = new Uint8Array(100_000);
    const failure = rejectionOf(api.fill(7, bytes));
    structuredClone(bytes, { transfer: [bytes.buffer] });
    await Promise.all([free(), ...ahead]);
    expect(await failure).toBeInstanceOf(InvalidArgument);
  });
});
