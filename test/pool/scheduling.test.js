import { getEventListeners } from 'node:events';
import { Readable } from 'node:stream';
import { InvalidArgument, LimitExceeded, oneway, release, stats, withOptions } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { cells, load } from '../support/cells.js';
import { kill, limit, rejectionOf, until } from '../support/harness.js';
import { newGate, occupy, open, times } from './pools.js';

describe('sharing out', () => {
  test.each([undefined, 3])('with concurrency %s, a worker runs no more at a time', async (concurrency) => {
    const { api } = await open({ concurrency });
    const frees = await Promise.all(times(concurrency ?? 1, () => occupy(api.pass)));
    const calls = times(50, api.overlap);
    await Promise.all(frees.map((free) => free()));
    expect(Math.max(...(await Promise.all(calls)))).toBeLessThanOrEqual(concurrency ?? 1);
  });

  test('one worker starts calls in the order in which they were made', async () => {
    const { api } = await open();
    const order = [];
    await Promise.all(times(300, (i) => api.call(() => void order.push(i))));
    expect(order).toEqual(times(300, (i) => i));
  });

  test.each([
    ['a busy call', (pool, gate) => pool.api.block(gate)],
    ['a call that awaits', (pool, gate) => pool.api.pass(gate)],
    ['a direct call', (pool, gate) => pool.workers[0].block(gate)],
    ['a one-way call', (pool, gate) => oneway(pool.workers[0]).block(gate)],
  ])('no call waits behind %s while another worker is idle', async (_, hold) => {
    const pool = await open({ size: 2 });
    const gate = newGate();
    hold(pool, gate.cells);
    const ids = await Promise.all(times(500, pool.api.id));
    expect(new Set(ids).size).toBe(1);
  });

  test('a call that moves to another worker takes its stream and its callback along', async () => {
    const { api } = await open({ size: 2 });
    const [, free] = [await occupy(api.pass), await occupy(api.pass)];
    const sums = times(20, (i) => api.sum(Readable.from([i, 1])));
    const answers = times(20, (i) => api.call(() => i + 1));
    await free();
    expect(await Promise.all(sums)).toEqual(times(20, (i) => i + 1));
    expect(await Promise.all(answers)).toEqual(times(20, (i) => i + 1));
  });

  test('a flood of small calls is refused before it has used many times maxBacklogBytes', async () => {
    const { api } = await open();
    const free = await occupy(api.block);
    limit({ maxBacklogBytes: 100_000 });
    const outcomes = Promise.allSettled(times(1000, api.id));
    await free();
    const refusals = (await outcomes).filter(({ reason }) => reason instanceof LimitExceeded);
    expect(refusals.length).toBeGreaterThan(400);
    expect(refusals.length).toBeLessThan(1000);
    expect(await api.add(1, 2)).toBe(3);
  });

  test('a call that the queue has taken is not refused later for the backlog', async () => {
    const { api } = await open();
    const free = await occupy(api.block);
    limit({ maxBacklogBytes: 100_000 });
    const calls = Promise.all(times(2, () => api.length(Buffer.alloc(60_000))));
    free();
    expect(await calls).toEqual([60_000, 60_000]);
  });
});

describe('cancelling', () => {
  test('calls that have not started never run, and leave no listener or reference', async () => {
    const { api } = await open();
    const before = stats().localObjects;
    const free = await occupy(api.block);
    const controller = new AbortController();
    const view = withOptions(api, { signal: controller.signal });
    const runs = cells(1);
    const calls = times(3000, () => rejectionOf(view.count(runs, 0, () => {})));
    controller.abort('enough');
    calls.push(rejectionOf(view.count(runs, 0)));
    expect(new Set(await Promise.all(calls))).toEqual(new Set(['enough']));
    await free();
    await api.id();
    expect([load(runs, 0), getEventListeners(controller.signal, 'abort')]).toEqual([0, []]);
    await until(() => stats().localObjects === before);
  });

  test('a busy loop sees the signal, and its worker lives on', async () => {
    const { api } = await open();
    const id = await api.id();
    const controller = new AbortController();
    const stopped = await occupy(withOptions(api, { signal: controller.signal }).spin);
    controller.abort('enough');
    expect(await rejectionOf(stopped())).toBe('enough');
    expect(await api.id()).toBe(id);
  });

  test('a timeout counts the time that a call waits, and closes its stream', async () => {
    const { api } = await open();
    const free = await occupy(api.block);
    const source = Readable.from([1]);
    await expect(withOptions(api, { timeout: 5 }).sum(source)).rejects.toMatchObject({
      name: 'TimeoutError',
    });
    await free();
    await until(() => source.destroyed);
  });
});

describe('single workers', () => {
  test('keys spread over the workers, and each stays with its own while that lives', async () => {
    const pool = await open({ size: 3 });
    const mapping = () => times(100, (key) => pool.for(key));
    const before = mapping();
    expect(new Set(before).size).toBe(3);
    const [victim] = pool.workers;
    await kill(victim);
    await until(() => !pool.workers.includes(victim));
    const during = mapping();
    await until(() => pool.workers.length === 3);
    expect(during.includes(victim)).toBe(false);
    expect(before.every((worker, key) => worker === victim || worker === during[key])).toBe(true);
    expect(mapping().every((worker, key) => worker === during[key])).toBe(true);
    expect(() => pool.for({})).toThrow(InvalidArgument);
  });

  test('releasing a worker does not spoil it for later users', async () => {
    const pool = await open();
    release(pool.for('key'));
    expect(await pool.api.add(1, 2)).toBe(3);
    expect(await pool.for('key').add(1, 2)).toBe(3);
    expect(pool.workers[0]).toBe(pool.for('key'));
  });
});
