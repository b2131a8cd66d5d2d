import { ref, SpaceDied } from 'shmorb';
import { expect, test } from 'vitest';
import { cells } from '../support/cells.js';
import { cleanExit, kill, rejectionOf, runScript, until } from '../support/harness.js';
import { collectWarnings } from '../support/warnings.js';
import { newGate, open, times } from './pools.js';

test('setup runs for every worker, replacements included, before its calls', async () => {
  const cache = ref({ get: (key) => `value of ${key}` });
  let count = 0;
  async function setup(worker) {
    await worker.overlap();
    await worker.useCache(cache);
    count++;
  }
  const pool = await open({ size: 2, setup });
  expect(count).toBe(2);
  await Promise.all(pool.workers.map((worker) => kill(worker)));
  expect(await Promise.all(times(10, (i) => pool.api.lookUp(i)))).toEqual(times(10, (i) => `value of ${i}`));
  await until(() => count === 4);
});

test('createPool rejects if setup throws, or its worker ends', async () => {
  await expect(open({ size: 2, setup: (worker) => worker.fail() })).rejects.toBeInstanceOf(RangeError);
  await expect(open({ setup: (worker) => worker.count(cells(1), 0, 'exit') })).rejects.toBeInstanceOf(
    SpaceDied,
  );
});

test('a signal ends the wait for setup', async () => {
  const controller = new AbortController();
  const setup = () => new Promise(() => controller.abort('enough'));
  expect(await rejectionOf(open({ setup, signal: controller.signal }))).toBe('enough');
});

test("a replacement's failed setup is a failed start, which is tried again", async () => {
  const warnings = collectWarnings();
  const failure = new Error('not now');
  let isFailing = false;
  const pool = await open({ setup: () => isFailing && Promise.reject(failure) });
  isFailing = true;
  await kill(pool.workers[0]);
  expect(await rejectionOf(pool.api.id())).toBe(failure);
  expect(warnings[0]).toMatchObject({ code: 'ERR_ORB_WORKER_DIED', cause: failure });
  isFailing = false;
  await until(() => pool.workers.length === 1);
});

test("close does not wait for a replacement's setup", async () => {
  const gate = newGate();
  let count = 0;
  const pool = await open({ setup: (worker) => count++ > 0 && worker.block(gate.cells) });
  await kill(pool.workers[0]);
  await until(() => gate.reached);
  await pool.close();
});

test.runIf(process.platform === 'linux')('a thread that the system refuses is a failed start', async () => {
  const refusals = times(3, () => 'ERR_WORKER_INIT_FAILED');
  expect(await runScript('no-more-threads', { nodeFlags: ['--no-warnings'] })).toEqual(
    cleanExit(...refusals, '3', 'ERR_ORB_WORKER_DIED ERR_WORKER_INIT_FAILED'),
  );
});
