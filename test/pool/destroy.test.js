import { InvalidArgument, InvalidReference, SpaceDied, withOptions } from 'shmorb';
import { expect, test } from 'vitest';
import { cells, valuesOf } from '../support/cells.js';
import { rejectionOf } from '../support/harness.js';
import { occupy, open, times } from './pools.js';

test.each([
  ['destroy', (pool) => pool.destroy(), /destroy\(\)/],
  ['close at its timeout', (pool) => pool.close({ timeout: 10 }), /had not closed within 10 ms/],
  ['destroy during close', (pool) => Promise.all([pool.close(), pool.destroy()]), /destroy\(\)/],
])('%s fails the running calls, and never runs those that wait', async (_, end, message) => {
  const pool = await open();
  const running = await occupy(pool.api.block);
  const runs = cells(300);
  const waiting = times(300, (i) => rejectionOf(pool.api.count(runs, i, () => {})));
  await end(pool);
  const error = await rejectionOf(running());
  expect([error, error.message]).toEqual([expect.any(SpaceDied), expect.stringMatching(message)]);
  for (const refusal of await Promise.all(waiting)) expect(refusal).toBeInstanceOf(InvalidReference);
  expect([new Set(valuesOf(runs)), pool.workers]).toEqual([new Set([0]), []]);
  await expect(pool.api.id()).rejects.toBeInstanceOf(InvalidReference);
  await pool.destroy();
});

test("close's timeout ends a worker that is stuck in a direct call, or in a cancelled one", async () => {
  const pool = await open({ size: 2 });
  const controller = new AbortController();
  const direct = await occupy(pool.workers[0].block);
  await occupy(withOptions(pool.api, { signal: controller.signal }).block);
  controller.abort();
  await pool.close({ timeout: 10 });
  await expect(direct()).rejects.toBeInstanceOf(SpaceDied);
});

test('close lets calls finish within its timeout, and a bad one closes nothing', async () => {
  const pool = await open();
  await expect(pool.close({ timeout: -1 })).rejects.toBeInstanceOf(InvalidArgument);
  expect(await Promise.all([pool.api.add(1, 2), pool.close({ timeout: 600_000 })])).toEqual([3, undefined]);
});
