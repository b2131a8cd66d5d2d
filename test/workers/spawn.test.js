import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { spawn, workerOf } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { Gate } from '../support/gate.js';
import { closeAfterTest, fixture, rejectionOf, start, until } from '../support/harness.js';
import { range } from '../support/payloads.js';

describe('a worker that starts', () => {
  const path = fileURLToPath(fixture('service'));

  test.each([
    ['a URL', fixture('service')],
    ['an absolute path', path],
    ['a relative path', `./${relative(process.cwd(), path)}`],
  ])('is found by %s', async (_, file) => {
    const service = closeAfterTest(await spawn(file));
    expect(await service.add(1, 2)).toBe(3);
  });

  test("gets Node's worker options as they were given", async () => {
    const service = await start('service', {
      workerData: { size: 3 },
      argv: ['--fast'],
      env: { COLOUR: 'teal' },
    });
    expect(await service.surroundings()).toEqual({
      threadId: workerOf(service).threadId,
      workerData: { size: 3 },
      argv: ['--fast'],
      colour: 'teal',
    });
  });

  test('is waited for while it awaits something before expose', async () => {
    const gate = new Gate();
    let resolved = false;
    const starting = start('slow-start', { workerData: gate.cells }).finally(() => {
      resolved = true;
    });
    await until(() => gate.reached);
    expect(resolved).toBe(false);
    gate.open();
    expect(await (await starting).add(1, 2)).toBe(3);
  });

  test('is not confused with others that start at the same time', async () => {
    const services = await Promise.all(range(0, 4).map((workerData) => start('service', { workerData })));
    const answers = await Promise.all(services.map((service) => service.surroundings()));
    expect(answers.map(({ workerData }) => workerData)).toEqual([0, 1, 2, 3]);
  });

  test('is beyond the reach of the signal once it has exposed', async () => {
    const controller = new AbortController();
    const service = await start('service', { signal: controller.signal });
    controller.abort();
    expect(await service.add(1, 2)).toBe(3);
  });
});

// The harness fails each of these if the worker is left running.
describe('spawn rejects', () => {
  test('when the file is missing', async () => {
    const error = await rejectionOf(start('no-such-file'));
    expect(error.code).toMatch(/MODULE_NOT_FOUND/);
    expect(error.message).toContain('no-such-file.js');
  });

  test.runIf(process.versions.bun)('resourceLimits where they would not be enforced', async () => {
    await expect(start('service', { resourceLimits: {} })).rejects.toThrow('does not enforce resourceLimits');
  });

  test('with the syntax error in the file', async () => {
    expect((await rejectionOf(start('syntax-error.broken'))).name).toBe('SyntaxError');
  });

  test('with what the worker threw while loading', async () => {
    const error = await rejectionOf(start('throws-on-load'));
    expect(error).toMatchObject({ name: 'TypeError', message: 'cannot load', code: 'E_LOAD' });
  });

  test.each(['never-exposes', 'exits-on-load'])('saying that %s ended without exposing', async (name) => {
    await expect(start(name)).rejects.toThrow(/expos/);
  });

  test('with a TimeoutError when the worker lives on without exposing', async () => {
    expect((await rejectionOf(start('lingers', { timeout: 50 }))).name).toBe('TimeoutError');
  });

  test("with the signal's reason when aborted while waiting", async () => {
    const gate = new Gate();
    const controller = new AbortController();
    const failure = rejectionOf(start('slow-start', { workerData: gate.cells, signal: controller.signal }));
    await until(() => gate.reached);
    controller.abort(new Error('changed my mind'));
    expect(await failure).toBe(controller.signal.reason);
  });

  test("with the signal's reason when aborted beforehand", async () => {
    const signal = AbortSignal.abort(new Error('too late'));
    expect(await rejectionOf(start('service', { signal }))).toBe(signal.reason);
  });

  test.each([undefined, 7])('and does not throw, when the file is %s', async (file) => {
    await expect(spawn(file)).rejects.toBeInstanceOf(Error);
  });
});

test('workerOf gives the same Worker each time', async () => {
  const service = await start('service');
  expect(workerOf(service)).toBeInstanceOf(Worker);
  expect(workerOf(service)).toBe(workerOf(service));
});
