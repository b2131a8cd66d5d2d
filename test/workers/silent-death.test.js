import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { close, onDeath, SpaceDied, sync, workerOf } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { Gate } from '../support/gate.js';
import { rejectionOf, start, until } from '../support/harness.js';
import { collectWarnings } from '../support/warnings.js';

/** Resolves once the worker has exited and this thread has dealt with that. */
async function crash(worker, kind, prepare = () => {}) {
  const gate = new Gate();
  const exit = new Promise((resolve) => workerOf(worker).once('exit', resolve));
  await worker.crashWhenOpen(kind, gate.cells);
  const prepared = prepare(gate);
  gate.open();
  await exit;
  await close(worker);
  return prepared;
}

describe('a worker that ends by its own error', () => {
  test.each([
    ['exception', 'RangeError', undefined],
    ['rejection', 'RangeError', undefined],
    ['heap', 'Error', 'ERR_WORKER_OUT_OF_MEMORY'],
  ])('raises one warning if nobody hears of its %s', async (kind, name, code) => {
    const warnings = collectWarnings();
    const options = kind === 'heap' ? { resourceLimits: { maxOldGenerationSizeMb: 24 } } : {};
    await crash(await start('fragile', options), kind);
    await until(() => warnings.length > 0);
    expect(warnings.map(({ code, cause }) => [code, cause.name, cause.code])).toEqual([
      ['ERR_ORB_WORKER_DIED', name, code],
    ]);
  });

  test.each([
    ['a call', (worker) => rejectionOf(worker.never()).then(({ cause }) => cause)],
    [
      'an onDeath listener',
      (worker) => new Promise((resolve) => onDeath(worker, ({ cause }) => resolve(cause))),
    ],
    ['a listener on its Worker', (worker) => once(workerOf(worker), 'error').then(([error]) => error)],
  ])('raises none if %s gets the error', async (_, listen) => {
    const warnings = collectWarnings();
    const worker = await start('fragile');
    expect((await crash(worker, 'exception', () => listen(worker))).message).toBe('broken');
    await delay(5);
    expect(warnings).toEqual([]);
  });

  test('raises one if only a blocking call failed, which has no cause', async () => {
    const warnings = collectWarnings();
    const worker = await start('fragile');
    await crash(worker, 'exception', (gate) => {
      gate.open();
      expect(() => sync(worker).never()).toThrow(SpaceDied);
    });
    await until(() => warnings.length > 0);
    expect(warnings[0].cause.message).toBe('broken');
  });
});

test('terminate() and process.exit() raise no warning', async () => {
  const warnings = collectWarnings();
  const [terminated, exiting] = await Promise.all([start('service'), start('service')]);
  await Promise.all([workerOf(terminated).terminate(), rejectionOf(exiting.exit(3)), close(terminated)]);
  expect(warnings).toEqual([]);
});

test.runIf(process.platform !== 'win32').each(['readLater', 'readNow'])(
  'every caller hears of terminate() while the thread still waits in %s',
  async (method) => {
    const folder = mkdtempSync(join(tmpdir(), 'shmorb-fifo-'));
    execFileSync('mkfifo', [join(folder, 'fifo')]);
    const descriptor = openSync(join(folder, 'fifo'), 'r+');
    const [worker, sibling] = await Promise.all([start('fragile'), start('fragile')]);
    const gate = new Gate();
    const calls = [worker[method](descriptor, gate.cells), sibling.call(worker, 'never')].map(rejectionOf);
    await until(() => gate.reached);
    const exit = workerOf(worker).terminate();
    try {
      for (const error of await Promise.all(calls)) expect(error).toBeInstanceOf(SpaceDied);
    } finally {
      writeSync(descriptor, 'x');
      await exit;
      closeSync(descriptor);
      rmSync(folder, { recursive: true });
    }
  },
);

describe('a result that cannot be copied', () => {
  test('ends no thread that does not await it', async () => {
    const worker = await start('fragile');
    let wasCalled = false;
    await worker.notify(() => {
      wasCalled = true;
      return new WeakSet();
    });
    await until(() => wasCalled);
    await worker.echo();
    expect(await worker.echo(1)).toBe(1);
  });

  test('still rejects for one that does, through any number of threads', async () => {
    const [first, second] = await Promise.all([start('fragile'), start('fragile')]);
    const error = await rejectionOf(first.call(second, 'call', { get: () => new WeakSet() }, 'get'));
    expect(error.message).toMatch(/the result is a WeakSet/);
  });
});
