import { close, spawn, workerOf } from 'shmorb';
import { expect, test } from 'vitest';
import { cleanExit, collectUntil, fixture, runScript } from '../support/harness.js';

test('a script ends by itself when its worker was never called', async () => {
  expect(await runScript('idle-worker')).toEqual(cleanExit());
});

test('a script ends by itself when its worker has gone idle', async () => {
  expect(await runScript('idle-worker', { args: ['call'] })).toEqual(cleanExit(3));
});

test('a script does not end while a call is pending', async () => {
  expect(await runScript('pending-call')).toEqual(cleanExit('finished'));
});

test('a call made just after a long turn keeps the script alive', async () => {
  expect(await runScript('call-after-long-turn')).toEqual(cleanExit(7));
});

test('a worker with keepAlive holds its parent until it is closed', async () => {
  expect(await runScript('keep-alive')).toEqual(cleanExit('closed'));
});

test('expose does not hold the main thread', async () => {
  expect(await runScript('main-exposes')).toEqual(cleanExit(3));
});

test.each([
  ['throws-on-load', '600000'],
  ['lingers', '50'],
])('a failed spawn of %s leaves no thread or timer to hold the script', async (...args) => {
  expect(await runScript('failed-spawn', { args })).toEqual(cleanExit('rejected'));
});

test('require and import share one space', async () => {
  expect(await runScript('required', { nodeFlags: ['--no-warnings'] })).toEqual(cleanExit('3 true'));
});

test('a worker that has ended can be collected', async () => {
  const registry = new FinalizationRegistry((state) => Object.assign(state, { isDone: true }));
  const useOne = async () => {
    const service = await spawn(fixture('service'));
    await close(service);
    const state = { isDone: false };
    registry.register(workerOf(service), state);
    return state;
  };
  const collected = await useOne();
  await collectUntil(() => registry && collected.isDone);
});
