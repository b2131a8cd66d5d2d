import { close, connect, InvalidArgument, InvalidReference, SpaceDied, workerOf } from 'shmorb';
import { expect, test } from 'vitest';
import { Gate } from '../support/gate.js';
import { hasExited, runScript, stall, start, startPlainWorker, until } from '../support/harness.js';
import { range } from '../support/payloads.js';

test('close ends the worker, and later calls reject', async () => {
  const service = await start('service');
  const worker = workerOf(service);
  expect(await close(service)).toBeUndefined();
  expect(hasExited(worker)).toBe(true);
  await expect(service.add(1, 2)).rejects.toBeInstanceOf(InvalidReference);
});

test('close lets a running async call finish', async () => {
  const service = await start('service');
  const gate = new Gate();
  const finished = Promise.all([service.pass(gate.cells, 'done'), close(service)]);
  await until(() => gate.reached);
  gate.open();
  expect(await finished).toEqual(['done', undefined]);
});

test('close lets calls that are still queued finish', async () => {
  const service = await start('service');
  const resume = await stall(service);
  const sums = Promise.all(range(0, 5000).map((index) => service.add(index, 1)));
  await Promise.all([close(service), resume()]);
  expect(await sums).toEqual(range(1, 5001));
});

test('close ends a worker that has timers and a server of its own', async () => {
  const flooder = await start('flooder');
  const worker = workerOf(flooder);
  await flooder.listen(new Int32Array(1));
  await close(flooder);
  expect(hasExited(worker)).toBe(true);
});

test.each(['block', 'pass'])('close ends a worker that is still in %s() at the timeout', async (method) => {
  const service = await start('service');
  const gate = new Gate();
  const outcome = service[method](gate.cells).catch((error) => error);
  await until(() => gate.reached);
  await Promise.all([close(service), close(service, { timeout: 10 })]);
  expect(await outcome).toBeInstanceOf(SpaceDied);
  expect((await outcome).message).toMatch('had not closed within 10 ms');
});

test('close lets calls finish within its timeout, and refuses a bad one', async () => {
  const service = await start('service');
  await expect(close(service, { timeout: -1 })).rejects.toBeInstanceOf(InvalidArgument);
  expect(await Promise.all([service.add(1, 2), close(service, { timeout: 600_000 })])).toEqual([
    3,
    undefined,
  ]);
});

test('close is safe to repeat, at once or later', async () => {
  const service = await start('service');
  expect(await Promise.all([close(service), close(service)])).toEqual([undefined, undefined]);
  expect(await close(service)).toBeUndefined();
});

test('close resolves when the worker dies while it waits', async () => {
  const service = await start('service');
  const worker = workerOf(service);
  const outcomes = Promise.allSettled([service.hang(), close(service)]);
  await worker.terminate();
  expect((await outcomes).map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
});

test("the root's Symbol.asyncDispose closes it", async () => {
  const service = await start('service');
  const worker = workerOf(service);
  await service[Symbol.asyncDispose]();
  expect(hasExited(worker)).toBe(true);
});

test('close flushes standard output and error', async () => {
  const lines = (prefix) =>
    range(0, 50)
      .map((line) => `${prefix} ${line}\n`)
      .join('');
  expect(await runScript('flushes-output')).toEqual({
    code: 0,
    signal: null,
    stdout: lines('out'),
    stderr: lines('err'),
  });
});

test('close refuses a thread that spawn did not start, and leaves it running', async () => {
  const service = await connect(startPlainWorker('service'));
  await expect(close(service)).rejects.toBeInstanceOf(InvalidArgument);
  expect(await service.add(1, 2)).toBe(3);
});

test.each([undefined, null, 7, {}])('close rejects %j', async (value) => {
  await expect(close(value)).rejects.toBeInstanceOf(InvalidArgument);
});
