import { once } from 'node:events';
import { close, oneway, SpaceDied } from 'shmorb';
import { expect, test } from 'vitest';
import { cells } from '../support/cells.js';
import { kill, until } from '../support/harness.js';
import { identityOf } from '../support/transport.js';
import { collectWarnings } from '../support/warnings.js';
import { open, record } from './pools.js';

const crash = (worker, how) => oneway(worker).count(cells(1), 0, how);

test.each([
  ['an uncaught error', (worker) => crash(worker, 'throw'), 'crashed', expect.any(RangeError)],
  ['process.exit()', (worker) => crash(worker, 'exit'), 'crashed', expect.any(SpaceDied)],
  ['terminate()', (worker) => kill(worker), 'crashed', expect.objectContaining({ name: 'SpaceDied' })],
  ['close()', close, 'closed', undefined],
])('after %s, workerExit says why and workerStart gives the replacement', async (_, end, reason, error) => {
  const warnings = collectWarnings();
  const pool = await open();
  const id = await pool.api.id();
  const events = Promise.all([once(pool, 'workerExit'), once(pool, 'workerStart')]);
  await end(pool.workers[0]);
  const [[exit], [root]] = await events;
  expect(exit).toEqual({ ...identityOf(id), reason, error });
  expect(root).toBe(pool.workers[0]);
  expect(warnings).toEqual([]);
});

test('a crash that no call and no listener hears of raises a warning', async () => {
  const warnings = collectWarnings();
  const pool = await open();
  const listener = () => {};
  pool.on('workerExit', listener).off('workerExit', listener);
  crash(pool.workers[0], 'throw');
  await until(() => warnings.length > 0);
  expect(warnings).toMatchObject([{ code: 'ERR_ORB_WORKER_DIED', cause: { message: 'uncaught' } }]);
});

test.each(['close', 'destroy'])(
  '%s reports every end before it resolves, and leaves no listener',
  async (end) => {
    const before = process.listenerCount('beforeExit');
    const pool = await open({ size: 2 });
    const [all, first] = [record(pool, 'workerExit'), []];
    pool.once('workerExit', (exit) => first.push(exit));
    await pool[end]();
    expect(all.map(({ reason }) => reason)).toEqual(['closed', 'closed']);
    expect([first, process.listenerCount('beforeExit')]).toEqual([[all[0]], before]);
  },
);
