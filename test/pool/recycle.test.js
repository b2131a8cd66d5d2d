import { setTimeout as delay } from 'node:timers/promises';
import { release } from 'shmorb';
import { expect, test } from 'vitest';
import { until } from '../support/harness.js';
import { MiB } from '../support/payloads.js';
import { identityOf } from '../support/transport.js';
import { occupy, open, record, times } from './pools.js';

const MOST_KEPT = 4;

/** Has so many workers, each good for one call, give out an object. */
function holdWorkers(pool, count) {
  return Promise.all(times(count, () => pool.api.counter()));
}

test('a worker takes exactly its number of calls, and none fails', async () => {
  const pool = await open({ concurrency: 3, recycle: { calls: 10 } });
  const exits = record(pool, 'workerExit');
  const ids = await Promise.all(times(30, () => pool.api.id()));
  expect([...new Set(ids)].map((id) => ids.filter((each) => each === id).length)).toEqual([10, 10, 10]);
  await until(() => exits.length === 3);
  expect(exits.map(({ reason }) => reason)).toEqual(times(3, () => 'recycled'));
});

test('a worker whose heap is full starts none of the calls that were sent ahead', async () => {
  const pool = await open({ recycle: { heapBytes: 40 * MiB } });
  const [leaker, ...others] = await Promise.all([pool.api.leak(48), ...times(20, () => pool.api.id())]);
  expect(new Set(others).size).toBe(1);
  expect(others).not.toContain(leaker);
});

test('a heap that direct calls fill is noticed too', async () => {
  const pool = await open({ recycle: { heapBytes: 40 * MiB } });
  const exits = record(pool, 'workerExit');
  const id = await pool.for(0).leak(48);
  await until(() => exits.length > 0);
  expect(exits).toMatchObject([{ ...identityOf(id), reason: 'recycled' }]);
});

test('a worker whose heap is full before its first call still runs one', async () => {
  let id;
  // The worker measures its own heap once a second.
  const setup = async (worker) => (id ??= await delay(1100, worker.id()));
  const pool = await open({ recycle: { heapBytes: 1 }, setup });
  expect(await pool.api.id()).toBe(id);
});

test('a replaced worker stays for its holders, with its keys, until they let go', async () => {
  const pool = await open({ recycle: { calls: 2 } });
  const exits = record(pool, 'workerExit');
  const id = await pool.for('key').id();
  const [counter, stream] = await Promise.all([pool.api.counter(), pool.api.range(Infinity)]);
  expect(await pool.api.id()).not.toBe(id);
  expect([await counter.next(), await pool.for('key').id()]).toEqual([1, id]);
  release(counter);
  await delay(50);
  expect([(await stream.next()).value, exits]).toEqual([0, []]);
  await stream.return();
  await until(() => exits.length > 0);
  expect(exits).toMatchObject([{ ...identityOf(id), reason: 'recycled' }]);
  expect(await pool.for('key').id()).not.toBe(id);
});

test('only a few workers are kept for holders, and then one serves on until it is let go', async () => {
  const pool = await open({ recycle: { calls: 1 } });
  const [starts, exits] = [record(pool, 'workerStart'), record(pool, 'workerExit')];
  const first = await holdWorkers(pool, MOST_KEPT);
  const counters = await holdWorkers(pool, 10);
  expect(await Promise.all(counters.map((counter) => counter.next()))).toEqual(times(10, () => 1));
  expect([starts.length, exits]).toEqual([MOST_KEPT, []]);
  for (const counter of counters) release(counter);
  await until(() => exits.length > 0);
  for (const counter of first) expect(await counter.next()).toBe(1);
});

test('workers that are kept for holders do not stop others from being recycled', async () => {
  const pool = await open({ recycle: { calls: 1 } });
  const counters = await holdWorkers(pool, MOST_KEPT);
  expect(new Set(await Promise.all(times(3, () => pool.api.id()))).size).toBe(3);
  for (const counter of counters) expect(await counter.next()).toBe(1);
});

test('replaced workers that are stuck in direct calls count as kept', async () => {
  const pool = await open({ recycle: { calls: 1 } });
  const starts = record(pool, 'workerStart');
  async function spendAndBlock() {
    await until(() => pool.workers.length === 1);
    const [worker] = pool.workers;
    return (await Promise.all([pool.api.id(), occupy(worker.block)]))[1];
  }
  const frees = [];
  while (frees.length < MOST_KEPT) frees.push(await spendAndBlock());
  await delay(1100);
  frees.push(await spendAndBlock());
  expect([starts.length, pool.workers.length]).toEqual([MOST_KEPT, 1]);
  await Promise.all(frees.map((free) => free()));
  expect(await pool.api.add(1, 2)).toBe(3);
});
