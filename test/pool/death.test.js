import { setTimeout as delay } from 'node:timers/promises';
import { InvalidArgument, SpaceDied, withOptions } from 'shmorb';
import { expect, test } from 'vitest';
import { cells, load, store, valuesOf } from '../support/cells.js';
import { kill, rejectionOf, until } from '../support/harness.js';
import { OVER_PROCESSES } from '../support/transport.js';
import { occupy, open, times } from './pools.js';

const [MODE, STARTS] = [0, 1];
const [WELL, THROWS, HANGS, DIFFERS] = [0, 1, 2, 3];
const OUT_OF_MEMORY = OVER_PROCESSES
  ? { name: 'SpaceDied' }
  : { cause: { code: 'ERR_WORKER_OUT_OF_MEMORY' } };

test.each(['exit', 'throw'])(
  'after an %s, only the started call rejects, and none runs twice',
  async (fate) => {
    const { api } = await open();
    const runs = cells(300);
    const outcomes = await Promise.allSettled(
      times(300, (i) => api.count(runs, i, i === 50 ? fate : undefined)),
    );
    expect(outcomes.map(({ value }) => value)).toEqual(times(300, (i) => (i === 50 ? undefined : i)));
    expect(outcomes[50].reason).toBeInstanceOf(SpaceDied);
    expect(outcomes[50].reason.cause?.message).toBe(fate === 'throw' ? 'uncaught' : undefined);
    expect(new Set(valuesOf(runs))).toEqual(new Set([1]));
  },
);

test('every call that a worker was running rejects', async () => {
  const pool = await open({ concurrency: 2 });
  const running = [await occupy(pool.api.pass), await occupy(pool.api.pass)];
  const waiting = pool.api.add(1, 2);
  await kill(pool.workers[0]);
  for (const outcome of running) await expect(outcome()).rejects.toBeInstanceOf(SpaceDied);
  expect(await waiting).toBe(3);
});

test('a worker that runs out of memory is replaced', async () => {
  const { api } = await open({ resourceLimits: { maxOldGenerationSizeMb: 32 } });
  expect(await rejectionOf(api.exhaust())).toMatchObject(OUT_OF_MEMORY);
  expect(await api.add(1, 2)).toBe(3);
});

test("a call whose arguments overflow each worker's heap rejects alone", async () => {
  const { api } = await open({ resourceLimits: { maxOldGenerationSizeMb: 24 } });
  await api.id();
  const [failure, sum] = [rejectionOf(api.length(times(1_500_000, (i) => ({ i })))), api.add(1, 2)];
  expect([await failure, await sum]).toMatchObject([OUT_OF_MEMORY, 3]);
});

test('calls that kill one worker after another do not stop the pool', async () => {
  const { api } = await open();
  const killers = times(5, () => rejectionOf(api.count(cells(1), 0, 'exit')));
  expect(await api.add(1, 2)).toBe(3);
  for (const error of await Promise.all(killers)) expect(error).toBeInstanceOf(SpaceDied);
});

test('among deaths and timeouts at any moment, every call settles and none runs twice', async () => {
  const pool = await open({ size: 3, concurrency: 2 });
  const runs = cells(6000);
  const calls = [];
  for (let round = 0; round < 12; round++) {
    for (let i = 0; i < 500; i++) {
      const api = i % 7 === 0 ? withOptions(pool.api, { timeout: i % 5 }) : pool.api;
      calls.push(api.count(runs, calls.length, i % 3 ? undefined : 'later').catch((error) => error));
    }
    await Promise.race(calls.slice(-499, -493));
    await delay(round);
    await until(() => pool.workers.length > 0);
    await kill(pool.workers.at(-(round % 2)));
  }
  const outcomes = await Promise.all(calls);
  const isRight = (outcome, i) =>
    outcome === i
      ? load(runs, i) === 1
      : load(runs, i) <= 1 && ['SpaceDied', 'TimeoutError'].includes(outcome.name);
  expect(outcomes.filter((outcome, i) => !isRight(outcome, i))).toEqual([]);
  expect(outcomes.filter((outcome) => outcome instanceof SpaceDied).length).toBeLessThanOrEqual(24);
});

test('a file that starts failing gives its error after a few tries, and later use tries again', async () => {
  const start = cells(2);
  const pool = await open({ workerData: { start } });
  store(start, MODE, THROWS);
  await kill(pool.workers[0]);
  const errors = await Promise.all(times(200, () => rejectionOf(pool.api.id())));
  expect(new Set(errors.map(({ message }) => message))).toEqual(new Set(['cannot start']));
  const starts = load(start, STARTS);
  await delay(300);
  expect(load(start, STARTS)).toBe(starts);
  expect(starts).toBeLessThanOrEqual(4);
  store(start, MODE, WELL);
  await until(() => pool.api.id().catch(() => false));
});

test('the other workers carry on while one cannot be replaced', async () => {
  const start = cells(2);
  const pool = await open({ size: 2, workerData: { start } });
  store(start, MODE, THROWS);
  await kill(pool.workers[0]);
  await until(async () => (await pool.api.add(1, 2)) === 3 && load(start, STARTS) >= 4);
  expect(pool.workers).toHaveLength(1);
});

test('a replacement with other methods is refused', async () => {
  const start = cells(2);
  const pool = await open({ workerData: { start } });
  store(start, MODE, DIFFERS);
  await kill(pool.workers[0]);
  await expect(pool.api.id()).rejects.toBeInstanceOf(InvalidArgument);
});

test('close does not wait for a replacement that hangs', async () => {
  const start = cells(2);
  const pool = await open({ workerData: { start } });
  store(start, MODE, HANGS);
  await kill(pool.workers[0]);
  await until(() => load(start, STARTS) === 2);
  await pool.close();
  expect(pool.workers).toEqual([]);
});
