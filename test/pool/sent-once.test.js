import { stats } from 'shmorb';
import { expect, test } from 'vitest';
import '../support/harness.js';
import { open, times } from './pools.js';

async function bytesSentBy(work) {
  const before = stats().bytesSent;
  await work();
  return stats().bytesSent - before;
}

test.each([
  ['large rows', 4, 0, () => times(60_000, (id) => ({ id, name: `row ${id}`, tags: [id, 0.5] }))],
  ['a long string', 4, 0, () => 'x'.repeat(16 << 20)],
  ['tasks of medium length', 16, 25, () => 'x'.repeat(100_000)],
])('calls with %s are sent once', async (_, count, millis, makeCargo) => {
  const pool = await open({ size: 2 });
  const cargo = makeCargo();
  // With nothing else to do, no worker is stuck, and a lone call does not move.
  const one = await bytesSentBy(() => pool.api.work(0, cargo));
  const all = await bytesSentBy(() => Promise.all(times(count, () => pool.api.work(millis, cargo))));
  expect(one).toBeGreaterThan(100_000);
  // On a busy machine one worker may really be stuck, and its call then moves.
  expect([count, count + 1]).toContain(Math.round(all / one));
});

test('calls that were sent ahead stay where they are while every worker is busy', async () => {
  const pool = await open({ size: 2 });
  await Promise.all(times(200, () => pool.api.id()));
  const cargo = 'x'.repeat(4000);
  const calls = () => [...times(2, () => pool.api.work(150)), ...times(20, () => pool.api.work(0, cargo))];
  // When the first worker is free, the other's calls may move to it, once.
  expect(await bytesSentBy(() => Promise.all(calls()))).toBeLessThan(2.2 * 20 * cargo.length);
});
