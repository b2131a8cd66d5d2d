import { once } from 'node:events';
import { LimitExceeded, withOptions } from 'shmorb';
import { expect, test } from 'vitest';
import { cells, load, valuesOf } from '../support/cells.js';
import { rejectionOf } from '../support/harness.js';
import { collectWarnings } from '../support/warnings.js';
import { occupy, open, record, times } from './pools.js';

test.each([0, 3])(
  'beyond what the workers may run, %i calls wait and the next is refused',
  async (maxQueue) => {
    const pool = await open({ maxQueue, concurrency: 2 });
    const drains = record(pool, 'drain');
    const frees = await Promise.all(times(2, () => occupy(pool.api.pass)));
    const runs = cells(maxQueue + 1);
    const waiting = times(maxQueue, (i) => pool.api.count(runs, i));
    const error = await rejectionOf(pool.api.count(runs, maxQueue, () => {}));
    expect(error).toBeInstanceOf(LimitExceeded);
    expect([error.limit, pool.stats().queued, drains.length]).toEqual(['maxQueue', maxQueue, 0]);
    await Promise.all([once(pool, 'drain'), ...frees.map((free) => free()), ...waiting]);
    expect([load(runs, maxQueue), drains.length]).toEqual([0, 1]);
  },
);

test('a queue that was never full does not drain', async () => {
  const pool = await open({ maxQueue: 10 });
  const drains = record(pool, 'drain');
  await Promise.all(times(5, () => pool.api.id()));
  await pool.close();
  expect(drains).toEqual([]);
});

test('cancelled calls make room, and drain the queue', async () => {
  const pool = await open({ maxQueue: 2 });
  await occupy(pool.api.block);
  const drained = once(pool, 'drain');
  await Promise.all(times(2, () => rejectionOf(withOptions(pool.api, { timeout: 1 }).id())));
  await drained;
  expect(pool.stats()).toMatchObject({ running: 1, queued: 0 });
});

test.each([0, 5])(
  'a producer that waits for drain gets every call through a queue of %i',
  async (maxQueue) => {
    const warnings = collectWarnings();
    const pool = await open({ size: 2, maxQueue });
    const runs = cells(200);
    async function produce(index) {
      while ((await pool.api.count(runs, index).catch(() => -1)) < 0) await once(pool, 'drain');
    }
    await Promise.all(
      times(20, async (producer) => {
        for (let i = 0; i < 10; i++) await produce(producer * 10 + i);
      }),
    );
    expect([new Set(valuesOf(runs)), warnings]).toEqual([new Set([1]), []]);
  },
);
