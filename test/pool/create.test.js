import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { InvalidArgument, SpaceDied, workerOf } from 'shmorb';
import { createPool } from 'shmorb/pool';
import { expect, test } from 'vitest';
import { cells, load, store } from '../support/cells.js';
import { fixture, kill, limit, rejectionOf, start, threadTest, until } from '../support/harness.js';
import { cpuQuota } from '../support/internals.js';
import { open } from './pools.js';

test('by default there is one worker fewer than the cores, and at least one', async () => {
  const cores = Math.floor(Math.min(availableParallelism(), cpuQuota()));
  expect((await open({ size: undefined })).workers).toHaveLength(Math.max(cores - 1, 1));
});

test('the file may be a path or the text of a URL', async () => {
  for (const file of [fileURLToPath(fixture('pool/function')), fixture('pool/function').href]) {
    const pool = await createPool(file, { size: 1 });
    expect(await pool.api(3)).toBe(9);
    await pool.close();
  }
});

test.each([
  [{ size: 0 }, /size/],
  [{ size: 1.5 }, /size/],
  [{ concurrency: '2' }, /concurrency/],
  [{ timeout: -1 }, /timeout/],
  [{ stdout: true }, /stdout/],
  [{ transferList: [] }, /transferList/],
  [{ size: 2, maxSize: 2 }, /either size, or minSize and maxSize/],
  [{ minSize: -1 }, /minSize must be a whole number from 0 to 1024, not -1/],
  [{ minSize: 0, maxSize: 0 }, /maxSize must be a whole number from 1/],
  [{ minSize: 3, maxSize: 2 }, /maxSize must be at least minSize, which is 3/],
  [{ idleTimeout: -1 }, /idleTimeout must be 0 or more milliseconds/],
  [{ killAfter: '1' }, /killAfter must be 0 or more milliseconds/],
  [{ maxQueue: 0.5 }, /maxQueue must be a whole number of 0 or more/],
  [{ recycle: 5 }, /recycle must be an object with calls, heapBytes or both/],
  [{ recycle: { calls: 0 } }, /recycle.calls must be a whole number of 1 or more/],
  [{ recycle: { heapBytes: '1G' } }, /recycle.heapBytes must be/],
  [{ setup: true }, /setup must be a function/],
  [{ exports: 1 }, /exports must be true or false/],
  [null, /options/],
])('the options %j are refused', async (options, message) => {
  const error = await rejectionOf(createPool(fixture('pool/worker'), options));
  expect(error).toBeInstanceOf(InvalidArgument);
  expect(error.message).toMatch(message);
});

threadTest('options that Node refuses reject with its error', async () => {
  await expect(open({ workerData: () => {} })).rejects.toMatchObject({ name: 'DataCloneError' });
  await expect(open({ execArgv: ['--no-such'] })).rejects.toMatchObject({
    code: 'ERR_WORKER_INVALID_EXEC_ARGV',
  });
  await expect(open({ argv: 'text' })).rejects.toMatchObject({ code: 'ERR_INVALID_ARG_TYPE' });
});

test.each([
  ['pool/missing', { code: 'ERR_MODULE_NOT_FOUND' }],
  ['syntax-error.broken', { name: 'SyntaxError' }],
  ['pool/throws-after-expose', { message: 'too late' }],
  ['exits-on-load', { name: SpaceDied.name }],
  ['never-exposes', { message: expect.stringContaining('without calling expose()') }],
])('a pool of %s rejects, and leaves no thread', async (name, error) => {
  expect(await rejectionOf(createPool(fixture(name), { size: 2 }))).toMatchObject(error);
});

test('a timeout or a signal ends the wait for workers that never start', async () => {
  const workerData = { start: cells(2) };
  store(workerData.start, 0, 2);
  const controller = new AbortController();
  const aborted = rejectionOf(open({ size: 2, workerData, signal: controller.signal }));
  await until(() => load(workerData.start, 1) > 0);
  controller.abort('enough');
  expect(await aborted).toBe('enough');
  await expect(open({ workerData, timeout: 20 })).rejects.toMatchObject({ name: 'TimeoutError' });
});

threadTest('a worker and its replacement get the options as they were given', async () => {
  const options = {
    workerData: { list: [1] },
    argv: ['a'],
    env: { POOL: 'yes' },
    resourceLimits: { maxOldGenerationSizeMb: 99 },
  };
  const expected = { ...structuredClone(options), env: 'yes' };
  const pool = await open(options);
  expect(await pool.api.surroundings()).toMatchObject(expected);
  options.workerData.list.push(() => {});
  options.argv.push('b');
  options.env.POOL = 'no';
  options.resourceLimits.maxOldGenerationSizeMb = 98;
  await kill(pool.workers[0]);
  expect(await pool.api.surroundings()).toMatchObject(expected);
});

test.each([
  ['', []],
  [
    ', even if a preload imports the package',
    ['--require', fileURLToPath(new URL('preload.cjs', fixture('pool/x')))],
  ],
])('a worker and its replacement get the settings%s', async (_, execArgv) => {
  limit({ maxDepth: 10 });
  const pool = await open({ execArgv });
  await expect(pool.api.nest(20)).rejects.toMatchObject({ limit: 'maxDepth' });
  await kill(pool.workers[0]);
  await expect(pool.api.nest(20)).rejects.toMatchObject({ limit: 'maxDepth' });
});

threadTest("a preload's listeners on parentPort stay", async () => {
  const preload = fileURLToPath(new URL('listening-preload.cjs', fixture('pool/x')));
  const worker = workerOf((await open({ execArgv: ['--require', preload] })).workers[0]);
  worker.postMessage('one');
  expect(await once(worker, 'message')).toEqual(['the preload heard one']);
});

threadTest("parentPort is the worker file's own", async () => {
  const pool = await open();
  const worker = workerOf(pool.workers[0]);
  await pool.api.listen();
  for (const word of ['one', 'two']) {
    worker.postMessage(word);
    expect(await once(worker, 'message')).toEqual([`heard ${word}`]);
  }
  expect(await pool.api.id()).toBe(worker.threadId);
});

test('a worker may own a pool, which ends with it', async () => {
  const owner = await start('pool/owner');
  expect(await (await owner.api()).add(1, 2)).toBe(3);
  const [inner] = await owner.workers();
  await kill(owner);
  await expect(inner.id()).rejects.toBeInstanceOf(SpaceDied);
});
