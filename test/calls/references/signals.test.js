import { getEventListeners } from 'node:events';
import { close, SpaceDied, stats } from 'shmorb';
import { expect, test } from 'vitest';
import { collectUntil, start, until } from '../../support/harness.js';

test('a signal aborts with its reason, before or after it is sent, and through a second thread', async () => {
  const [first, second] = [await start('values/worker'), await start('values/worker')];
  const controller = new AbortController();
  const reasons = Promise.all([
    first.whenAborted(controller.signal),
    first.call(second, 'whenAborted', controller.signal),
  ]);
  expect(await first.isAborted(controller.signal)).toEqual([false, undefined]);
  controller.abort({ code: 7 });
  expect(await reasons).toEqual([{ code: 7 }, { code: 7 }]);
  expect((await first.isAborted(AbortSignal.abort()))[1].name).toBe('AbortError');
});

test('a reason that cannot be sent is described', async () => {
  const controller = new AbortController();
  const reason = (await start('values/worker')).whenAborted(controller.signal);
  controller.abort(new WeakMap());
  expect(await reason).toBe('[a WeakMap]');
});

test('a long-lived signal costs one listener and one reference, until it aborts', async () => {
  const [worker, before] = [await start('values/worker'), stats().localObjects];
  const controller = new AbortController();
  for (let i = 0; i < 500; i++) await worker.isAborted(controller.signal);
  expect([getEventListeners(controller.signal, 'abort').length, stats().localObjects - before]).toEqual([
    1, 1,
  ]);
  controller.abort();
  await until(() => stats().localObjects === before);
});

test('signals that never abort are forgotten on both sides once they are collected', async () => {
  const worker = await start('values/worker');
  const before = (await worker.stats()).remoteObjects;
  for (let i = 0; i < 100; i++) await worker.isAborted(new AbortController().signal);
  await collectUntil(async () => (await worker.stats()).remoteObjects === before);
});

test("a signal aborts when its sender's thread ends", async () => {
  const worker = await start('values/worker');
  const controller = new AbortController();
  const signal = await worker.echo(controller.signal);
  await close(worker);
  expect(signal.reason).toBeInstanceOf(SpaceDied);
});
