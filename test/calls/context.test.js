import { AsyncLocalStorage } from 'node:async_hooks';
import { InvalidArgument, oneway, onUnreferenced, propagate, sync, withOptions } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { rejectionOf, start, until } from '../support/harness.js';
import { MiB, patternedBytes, range } from '../support/payloads.js';

const request = new AsyncLocalStorage();
const user = new AsyncLocalStorage();
const onlyHere = new AsyncLocalStorage();
propagate('only here', onlyHere);
propagate('request', request);
propagate('user', user);

describe('a propagated value', () => {
  test('travels in every way to call, and lasts across awaits', async () => {
    const ways = await start('ways');
    const value = { id: 7, tags: new Set(['a']) };
    const seen = await request.run(value, async () => {
      oneway(ways).noteStores();
      const watched = withOptions(ways, { timeout: 1e6 });
      return [await ways.storesLater(1), sync(ways).stores(), await watched.stores(), ...(await ways.log())];
    });
    expect(seen).toEqual(new Array(4).fill({ request: value }));
  });

  test('travels beside others, and is skipped where its name is unknown', async () => {
    const ways = await start('ways');
    const stores = onlyHere.run('x', () => request.run(0, () => user.run(null, ways.stores)));
    expect(await stores).toEqual({ request: 0, user: null });
  });

  test('travels with typed arguments', async () => {
    const ledger = await (await start('ways')).ledger();
    const value = { name: 'é'.repeat(100), bytes: patternedBytes(MiB / 4) };
    const seen = await request.run(value, () => ledger.context('text', new Uint8Array(5), { name: 'any' }));
    expect(seen).toMatchObject({ text: 'text', length: 5, value: { name: 'any' } });
    expect(seen.request.name).toBe(value.name);
    expect(Buffer.compare(seen.request.bytes, value.bytes)).toBe(0);
  });

  test('travels on to a third thread, and back to a callback', async () => {
    const [near, far] = await Promise.all([start('ways'), start('ways')]);
    await near.keep('next', far);
    expect(await request.run('r', () => near.callNext('call', () => request.getStore()))).toBe('r');
  });

  test('that cannot be sent rejects the call, by name', async () => {
    const ways = await start('ways');
    const error = await rejectionOf(request.run({ key: Symbol() }, ways.stores));
    expect(error).toBeInstanceOf(InvalidArgument);
    expect(error.message).toMatch(/^stores\(\): the propagated value "request".*\.key/);
  });
});

describe("one call's context", () => {
  test('never shows in calls that overlap it', async () => {
    const ways = await start('ways');
    const values = range(0, 500).map((index) => (index % 3 === 0 ? undefined : index));
    const calls = values.map((value, index) =>
      request.run(value, async () => {
        const there = await (index % 2 ? ways.stores() : ways.storesLater(index % 5));
        return [there.request, request.getStore()];
      }),
    );
    expect(await Promise.all(calls)).toEqual(values.map((value) => [value, value]));
  });

  test('does not reach the next call through enterWith()', async () => {
    const ways = await start('ways');
    const calls = range(0, 100).map(() => {
      oneway(ways).enter('leaked');
      return ways.stores();
    });
    expect(await Promise.all(calls)).toEqual(new Array(100).fill({}));
  });

  test('does not show in a call that is served while it blocks', async () => {
    const ways = await start('ways');
    const ask = (stores) => request.run(undefined, () => sync(stores)());
    expect(await request.run('outer', () => ways.callSyncWithin('private', ask))).toEqual({});
  });

  test("does not show in another call's abort listener while it blocks", async () => {
    const ways = await start('ways');
    const controller = new AbortController();
    const first = rejectionOf(withOptions(ways, { signal: controller.signal }).awaitAbort());
    await request.run('second', () => ways.callSync(() => controller.abort()));
    await first;
    expect(await ways.log()).toEqual([{ reason: 'AbortError' }]);
  });

  test('does not show in a listener for releases while it blocks', async () => {
    const ways = await start('ways');
    const callback = () => {};
    const seen = [];
    onUnreferenced(callback, () => seen.push(request.getStore()));
    await ways.keep('stored', callback);
    request.run('blocked', () => sync(ways).dropKept('stored'));
    await until(() => seen.length > 0);
    expect(seen).toEqual([undefined]);
  });
});

test('propagate() may be repeated, and refuses what is not a name and its one storage', () => {
  expect(propagate('request', request)).toBeUndefined();
  expect(() => propagate('request', user)).toThrow(/"request" has another storage/);
  expect(() => propagate(1, request)).toThrow(/expected a string/);
  expect(() => propagate('other', {})).toThrow(/expected an AsyncLocalStorage/);
});

test('any carrier with getStore and run will do, and one that fails rejects only its call', async () => {
  let current;
  propagate('carried', { getStore: () => current, run: (_value, work) => work() });
  const worker = await start('values/carrier');
  const outcomes = ['trace-1', 'throws', 'skips', undefined].map((value) => {
    current = value;
    return worker.current().catch(({ message }) => message);
  });
  expect(await Promise.all(outcomes)).toEqual([
    'trace-1',
    'no context',
    expect.stringContaining('did not call'),
    undefined,
  ]);
});
