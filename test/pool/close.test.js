import { close, InvalidReference, oneway, processOf, SpaceDied, withOptions, workerOf } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { cells, valuesOf } from '../support/cells.js';
import { cleanExit, hasExited, kill, rejectionOf, runScript } from '../support/harness.js';
import { occupy, open, record, times } from './pools.js';

describe('close', () => {
  test('finishes the calls made, refuses later ones and ends the threads', async () => {
    const pool = await open({ size: 2 });
    const threads = pool.workers.map((worker) => workerOf(worker) ?? processOf(worker));
    const runs = cells(302);
    const calls = times(301, (i) => (i < 300 ? pool.api : pool.for(i)).count(runs, i, 'later'));
    oneway(pool.for(0)).count(runs, 301, 'later');
    const closed = pool[Symbol.asyncDispose]();
    await expect(pool.api.id()).rejects.toBeInstanceOf(InvalidReference);
    await Promise.all([closed, pool.close()]);
    expect(await Promise.all(calls)).toEqual(times(301, (i) => i));
    expect(new Set(valuesOf(runs))).toEqual(new Set([1]));
    expect([pool.workers, threads.filter((each) => !hasExited(each) && !each.signalCode)]).toEqual([[], []]);
    await expect(pool.for(0).id()).rejects.toBeInstanceOf(InvalidReference);
  });

  test('replaces a worker that dies while calls are left', async () => {
    const pool = await open();
    const [killer, last] = [rejectionOf(pool.api.count(cells(1), 0, 'exit')), pool.api.add(1, 2)];
    await pool.close();
    expect([await killer, await last]).toEqual([expect.any(SpaceDied), 3]);
  });

  test('reports a worker that dies before its direct calls end as crashed', async () => {
    const pool = await open();
    const exits = record(pool, 'workerExit');
    const [worker] = pool.workers;
    const free = await occupy(worker.pass);
    const closed = pool.close();
    await new Promise(setImmediate);
    await Promise.all([kill(worker), closed]);
    await expect(free()).rejects.toBeInstanceOf(SpaceDied);
    expect(exits).toMatchObject([{ reason: 'crashed' }]);
  });

  test('of one worker loses no call', async () => {
    const pool = await open();
    const calls = Promise.all(times(50, pool.api.overlap));
    await close(pool.workers[0]);
    expect(await calls).toEqual(times(50, () => 1));
  });

  test('does not wait for a cancelled call or an open stream', async () => {
    const pool = await open();
    const stream = await pool.api.range(Infinity);
    const controller = new AbortController();
    await occupy(withOptions(pool.api, { signal: controller.signal }).pass);
    controller.abort();
    await pool.close();
    await expect(stream.next()).rejects.toBeInstanceOf(SpaceDied);
  });

  test('leaves no thread when workers fail as they are being ended', async () => {
    const pool = await open({ size: 3 });
    await Promise.all(pool.workers.map((worker) => worker.throwOnFlush()));
    const threads = [];
    const keep = (thread) => threads.push(thread);
    process.on('worker', keep);
    await pool.close();
    await new Promise(setImmediate);
    process.off('worker', keep);
    expect(threads.filter((each) => !hasExited(each))).toEqual([]);
  });
});

describe('a script', () => {
  const printed = times(200, (i) => `line ${i}`);

  test.each([
    ['does not load Piscina', 'piscina', ['false']],
    ['ends with a pool that has every limit, and a worker kept for a holder', 'everyOption', []],
    ['lives for a call by key that has to wait for a worker', 'fromNone', ['3']],
    ['lives for drain, though only a cancelled call fills its pool', 'awaitsDrain', ['drained']],
    ['ends after destroy, even with keepAlive', 'destroyed', ['destroyed']],
    ["does not wait out close's timeout", 'closedInTime', []],
    ["has a task's output once its reply has come", 'replyThenExit', printed],
    ['ends with its pool idle', 'idle', []],
    ['ends though its idle workers keep dying', 'shortLived', []],
    ['ends after a worker has been replaced', 'replaced', ['3']],
    ['ends once its calls are cancelled', 'cancelled', ['TimeoutError']],
    ['lives until its calls have settled, across a death', 'unawaited', ['SpaceDied', '300']],
    ['lives until close, with keepAlive', 'keepAlive', ['closed']],
    ["shows all its workers' output when it ends by itself", 'output', printed],
    ["has all its workers' output once close resolves", 'closeThenExit', printed],
  ])('%s', async (_, scenario, lines) => {
    expect(await runScript('pool-lifetime', { args: [scenario] })).toEqual(cleanExit(...lines));
  });
});
