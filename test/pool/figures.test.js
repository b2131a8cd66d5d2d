import { withOptions } from 'shmorb';
import { expect, test } from 'vitest';
import { occupy, open, times } from './pools.js';

test('a new pool has figures of zero', async () => {
  const none = { count: 0, mean: 0, p50: 0, p99: 0, max: 0 };
  const counts = { workers: 1, running: 0, queued: 0, completed: 0, failed: 0, utilization: 0 };
  expect((await open()).stats()).toEqual({ ...counts, waitTime: none, runTime: none });
});

test('every call from api is counted once, and direct calls are not', async () => {
  const pool = await open({ maxQueue: 3 });
  await pool.for(0).id();
  const free = await occupy(pool.api.block);
  const calls = [pool.api.echo(new WeakMap()), pool.api.id(), pool.api.fail()];
  const controller = new AbortController();
  calls.push(withOptions(pool.api, { signal: controller.signal }).id(), pool.api.id());
  expect(pool.stats()).toMatchObject({ running: 1, queued: 3, completed: 0, failed: 2 });
  expect(pool.stats().utilization).toBeGreaterThan(0);
  controller.abort();
  await Promise.allSettled([...calls, free()]);
  const ran = { count: 3 };
  expect(pool.stats()).toMatchObject({
    running: 0,
    queued: 0,
    completed: 2,
    failed: 4,
    waitTime: ran,
    runTime: ran,
  });
});

test('the times are in milliseconds, and lie within what the caller saw', async () => {
  const pool = await open();
  const start = performance.now();
  await Promise.all(times(4, (i) => pool.api.work(i === 0 ? 40 : 5)));
  const elapsed = performance.now() - start;
  const { runTime, waitTime, utilization } = pool.stats();
  const isRising = (...values) => expect(values).toEqual(values.toSorted((a, b) => a - b));
  isRising(4, runTime.p50, runTime.p99, runTime.max, elapsed);
  isRising(38, runTime.p99);
  isRising(50, runTime.mean * 4, elapsed);
  isRising(38, waitTime.p50, waitTime.max, elapsed);
  isRising(Number.MIN_VALUE, utilization, 1);
});
