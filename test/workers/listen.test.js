import { existsSync } from 'node:fs';
import { close, connect, InvalidArgument, listen, onDeath, SpaceDied, stats } from 'shmorb';
import { expect, test } from 'vitest';
import { kill, rejectionOf, start, until } from '../support/harness.js';
import { newName, startChild, startListener } from '../support/processes.js';

test('a plain name is reached from any thread of another process, which may come first', async () => {
  const name = `Test of names ${process.pid}`;
  const [child, thread] = [await startChild(), await start('processes/worker')];
  const early = Promise.all([thread.connect(name), connect(name)]);
  await child.listen(name);
  const [, remote] = await early;
  expect([await thread.call(name, 'pid'), await remote.callerPid()]).toEqual([
    await child.pid(),
    process.pid,
  ]);
  expect(await connect(name)).toBe(remote);
});

test('a name in use is refused', async () => {
  const { child, name } = await startListener();
  expect(await rejectionOf(listen(name, {}))).toMatchObject({ code: 'EADDRINUSE' });
  await kill(child);
});

test('a name that a killed process left is taken over', async () => {
  const { child, name } = await startListener();
  const remote = await connect(name);
  const died = new Promise((resolve) => onDeath(remote, resolve));
  await kill(child);
  expect(await died).toBeInstanceOf(SpaceDied);
  const listener = await listen(name, { get: () => 'second' });
  expect(await (await connect(name)).get()).toBe('second');
  await listener[Symbol.asyncDispose]();
  expect(existsSync(name)).toBe(false);
});

test('a wait for a name ends with its timeout or its signal', async () => {
  expect(await rejectionOf(connect(newName(), { timeout: 20 }))).toMatchObject({ name: 'TimeoutError' });
  expect(await rejectionOf(connect(newName(), { signal: AbortSignal.timeout(5) }))).toMatchObject({
    name: 'TimeoutError',
  });
});

test.each([[''], [7], ['a\0b']])('listen(%o) is refused', async (name) => {
  expect(await rejectionOf(listen(name, {}))).toBeInstanceOf(InvalidArgument);
});

test.each([
  ['listener', (remote) => remote.stopListening()],
  ['client', close],
])('a %s that closes lets the running calls finish, and then ends the connection', async (_, end) => {
  const remote = await connect((await startListener()).name);
  const died = new Promise((resolve) => onDeath(remote, resolve));
  expect(await Promise.all([remote.later('finished'), end(remote)])).toEqual(['finished', undefined]);
  await until(() => stats().sharedMemoryLinks === 1);
  expect(await died).toBeInstanceOf(SpaceDied);
});

test("a client's end frees what it held", async () => {
  const [name, child] = [newName(), await startChild()];
  const listener = await listen(name, { make: () => () => {} });
  const before = stats().localObjects;
  await child.connect(name);
  await child.call(name, 'make');
  expect(stats().localObjects).toBeGreaterThan(before);
  await kill(child);
  await until(() => stats().localObjects === before);
  await listener.close();
});
