import { setTimeout as delay } from 'node:timers/promises';
import { InvalidArgument, SpaceDied, withOptions } from 'shmorb';
import { expect, test } from 'vitest';
import { Gate } from '../support/gate.js';
import { rejectionOf, until } from '../support/harness.js';
import { CAN_KILL_BUSY_WORKERS, KIND, OVER_PROCESSES } from '../support/transport.js';
import { collectWarnings } from '../support/warnings.js';
import { occupy, open, record, times } from './pools.js';

/** Cancels a call once it is running. Resolves to the function that lets it end. */
async function overrun(pool, method) {
  const controller = new AbortController();
  const free = await occupy(withOptions(pool.api, { signal: controller.signal })[method]);
  controller.abort();
  return () => free().catch(() => {});
}

test.runIf(!CAN_KILL_BUSY_WORKERS)('killAfter is refused where a busy thread cannot be ended', async () => {
  const error = await rejectionOf(open({ killAfter: 10 }));
  expect([error.constructor, error.message]).toEqual([
    InvalidArgument,
    expect.stringContaining('process: true'),
  ]);
});

test('runaway calls in every worker do not wedge the pool', async () => {
  const pool = await open({ size: 2, killAfter: 10 });
  const exits = record(pool, 'workerExit');
  await Promise.all(times(2, () => overrun(pool, 'block')));
  expect(await pool.api.add(1, 2)).toBe(3);
  await until(() => exits.length === 2);
  expect(exits.map(({ reason }) => reason)).toEqual(['killed', 'killed']);
});

test("the worker's other started calls reject, and those that wait go to its replacement", async () => {
  const pool = await open({ concurrency: 2, killAfter: 10 });
  const bystander = await occupy(pool.api.pass);
  const exits = record(pool, 'workerExit');
  await overrun(pool, 'block');
  expect(await pool.api.id()).not.toBe(exits[0][OVER_PROCESSES ? 'pid' : 'threadId']);
  const error = await rejectionOf(bystander());
  expect(error).toBeInstanceOf(SpaceDied);
  expect(error.message).toMatch('block() ran on for killAfter (10 ms)');
});

test('a runaway call does not hold up close, and its worker still counts as killed', async () => {
  const pool = await open({ killAfter: 10 });
  const exits = record(pool, 'workerExit');
  await overrun(pool, 'block');
  await pool.close();
  expect(exits).toMatchObject([{ reason: 'killed' }]);
});

test('a call that is cancelled before it starts kills nothing', async () => {
  const pool = await open({ killAfter: 0 });
  const free = await occupy(pool.api.block);
  await rejectionOf(withOptions(pool.api, { timeout: 1 }).id());
  await delay(30);
  expect(await free()).toBe(await pool.api.id());
});

test("a timeout's error says where the call was", async () => {
  const pool = await open({ killAfter: 0 });
  const id = await pool.api.id();
  const api = withOptions(pool.api, { timeout: 0 });
  const free = await occupy(pool.api.block);
  expect((await rejectionOf(api.id())).message).toMatch(`It was waiting for ${KIND} ${id}.`);
  expect((await rejectionOf(api.length('x'.repeat(1 << 20)))).message).toMatch('waiting for a free worker.');
  await free();
  let running;
  await occupy((gate) => {
    running = rejectionOf(api.block(gate));
    // The timer cannot fire before the method has started.
    while (!new Gate(gate).reached);
    return running;
  });
  expect((await running).message).toMatch(`It was running in ${KIND} ${id}.`);
});

test('without killAfter, only a call that runs on for 5 s raises a warning, and its worker lives', async () => {
  const warnings = collectWarnings();
  const pool = await open();
  const id = await pool.api.id();
  await (await overrun(pool, 'pass'))();
  const free = await overrun(pool, 'block');
  await until(() => warnings.length > 0);
  await free();
  expect(await pool.api.id()).toBe(id);
  const message = expect.stringMatching(new RegExp(`${KIND} ${id} .* block\\(\\).* killAfter`, 'i'));
  expect(warnings).toMatchObject([{ code: 'ERR_ORB_STUCK_WORKER', message }]);
});

test('a runaway call by key is killed too, but not one that only waits behind a task', async () => {
  const pool = await open({ killAfter: 10 });
  const exits = record(pool, 'workerExit');
  const free = await occupy(pool.api.block);
  await rejectionOf(withOptions(pool.for('a'), { timeout: 1 }).id());
  await delay(150);
  expect([await free(), exits]).toEqual([expect.any(Number), []]);
  const controller = new AbortController();
  await occupy(withOptions(pool.for('a'), { signal: controller.signal }).block);
  controller.abort();
  await until(() => exits.length === 1);
  expect([exits[0].reason, await pool.api.add(1, 2)]).toEqual(['killed', 3]);
});
