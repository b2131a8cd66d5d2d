import { setTimeout as delay } from 'node:timers/promises';
import { InvalidArgument, InvalidReference, oneway, release, sync, withOptions } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { cells, load } from '../support/cells.js';
import { until } from '../support/harness.js';
import { occupy, open, record, times } from './pools.js';

const elastic = (options) => open({ size: undefined, ...options });

async function emptyPool(options) {
  const pool = await elastic({ minSize: 0, maxSize: 2, idleTimeout: 20, ...options });
  await until(() => pool.workers.length === 0);
  return pool;
}

describe('a pool grows', () => {
  test('while calls wait, up to maxSize, and shrinks to minSize', async () => {
    const pool = await elastic({ maxSize: 3, idleTimeout: 20 });
    const exits = record(pool, 'workerExit');
    expect(pool.workers).toHaveLength(1);
    const frees = await Promise.all(times(3, () => occupy(pool.api.block)));
    const waiting = pool.api.add(1, 2);
    expect(pool.stats()).toMatchObject({ workers: 3, running: 3, queued: 1 });
    await Promise.all([...frees.map((free) => free()), waiting]);
    await until(() => exits.length === 2);
    await delay(60);
    expect([exits.map(({ reason }) => reason), pool.workers.length]).toEqual([['idle', 'idle'], 1]);
  });

  test('from minSize, which raises the default maxSize', async () => {
    expect((await elastic({ minSize: 3 })).workers).toHaveLength(3);
  });

  test('past a worker that is stuck in a direct call, each time that it has to', async () => {
    const pool = await elastic({ maxSize: 2, idleTimeout: 20 });
    const stuck = await pool.api.id();
    await occupy(pool.workers[0].block);
    for (let round = 0; round < 2; round++) {
      expect(await pool.api.id()).not.toBe(stuck);
      await until(() => pool.workers.length === 1);
    }
  });

  test('past a worker that is finishing its last calls', async () => {
    const pool = await elastic({ maxSize: 2, concurrency: 8, recycle: { calls: 1 } });
    await occupy(pool.api.pass);
    expect(await pool.api.add(1, 2)).toBe(3);
  });

  test('and leaves each key with its worker', async () => {
    const pool = await elastic({ maxSize: 2 });
    const before = times(20, (key) => pool.for(key));
    await Promise.all(times(2, () => occupy(pool.api.pass)));
    expect(before.every((worker, key) => worker === pool.for(key))).toBe(true);
    expect(new Set(times(100, (key) => pool.for(key))).size).toBe(2);
  });
});

describe('a worker is not idle', () => {
  test.each([
    ['holds an object', (pool) => pool.api.counter().then((counter) => () => release(counter))],
    ['has an open stream', (pool) => pool.api.range(Infinity).then((stream) => () => stream.return())],
    ['runs a direct call', (pool) => occupy(pool.for(0).pass)],
    ['runs a one-way call', (pool) => occupy(async (gate) => oneway(pool.for(0)).pass(gate))],
  ])('while it %s', async (_, hold) => {
    const pool = await elastic({ minSize: 0, maxSize: 1, idleTimeout: 10 });
    const letGo = await hold(pool);
    await delay(80);
    expect(pool.workers).toHaveLength(1);
    await letGo();
    await until(() => pool.workers.length === 0);
  });
});

describe('at size 0', () => {
  test('api starts a worker', async () => {
    expect(await (await emptyPool()).api.add(1, 2)).toBe(3);
  });

  test('calls by key start one worker, and run on it in order', async () => {
    const pool = await emptyPool();
    const runs = cells(1);
    oneway(pool.for('a')).count(runs, 0);
    const seen = pool.for('a').call(() => load(runs, 0));
    const ids = await Promise.all(times(10, (key) => pool.for(key).id()));
    expect([await seen, new Set(ids).size]).toEqual([1, 1]);
  });

  test('what for gave can block once it has a worker', async () => {
    const pool = await emptyPool();
    const worker = pool.for('a');
    expect(() => sync(worker)).toThrow(InvalidArgument);
    const counter = await worker.counter();
    expect(sync(worker).add(1, 2)).toBe(3);
    release(counter);
  });

  test('a call by key that is cancelled while it waits never runs', async () => {
    const pool = await emptyPool();
    const [runs, controller] = [cells(1), new AbortController()];
    const call = withOptions(pool.for(0), { signal: controller.signal }).count(runs, 0);
    controller.abort();
    await expect(call).rejects.toMatchObject({ name: 'AbortError' });
    await pool.for(0).id();
    expect(load(runs, 0)).toBe(0);
  });

  test('close finishes the calls by key, and destroy refuses them', async () => {
    const [closed, destroyed] = await Promise.all([emptyPool(), emptyPool()]);
    const outcomes = Promise.all(
      [closed, destroyed].map((pool) =>
        pool
          .for(0)
          .add(1, 2)
          .catch((error) => error),
      ),
    );
    await Promise.all([closed.close(), destroyed.destroy()]);
    expect(await outcomes).toEqual([3, expect.any(InvalidReference)]);
  });
});
