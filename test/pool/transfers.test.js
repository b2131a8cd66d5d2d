import { oneway, transfer, withOptions } from 'shmorb';
import { expect, test } from 'vitest';
import { hostedTest, kill, limit, rejectionOf, until } from '../support/harness.js';
import { MiB } from '../support/payloads.js';
import { newGate, occupy, open, times } from './pools.js';

const moving = (bytes) => transfer(bytes, [bytes.buffer]);

test('a call takes its buffers at once, and keeps them though the worker that it waited for dies', async () => {
  const pool = await open();
  await occupy(pool.api.block);
  const sent = times(5, (i) => new Uint8Array(100).fill(i));
  const results = Promise.all(sent.map((bytes) => pool.api.echo(moving(bytes))));
  expect(sent.map(({ length }) => length)).toEqual([0, 0, 0, 0, 0]);
  await kill(pool.workers[0]);
  expect((await results).map((bytes) => bytes[99])).toEqual([0, 1, 2, 3, 4]);
});

test('it does not go to a worker that is stuck in a call which the pool cannot see', async () => {
  const pool = await open({ size: 2 });
  const gate = newGate();
  oneway(pool.workers[0]).block(gate.cells);
  await until(() => gate.reached);
  expect(await Promise.all(times(20, () => pool.api.length(moving(new Uint8Array(7)))))).toEqual(
    times(20, () => 7),
  );
});

test('a call that the queue refuses detaches nothing', async () => {
  const { api } = await open({ maxQueue: 0 });
  await occupy(api.block);
  const bytes = new Uint8Array(8);
  expect([(await rejectionOf(api.echo(moving(bytes)))).limit, bytes.length]).toEqual(['maxQueue', 8]);
});

test("moved buffers count towards the queue's bytes", async () => {
  limit({ maxBacklogBytes: 2.5 * MiB });
  const { api } = await open();
  const gate = newGate();
  const blocked = api.block(gate.cells);
  await until(() => gate.reached);
  const sent = times(8, () => new Uint8Array(MiB));
  const calls = sent.map((bytes) => api.length(moving(bytes)).catch(({ limit }) => limit));
  gate.open();
  await blocked;
  expect((await Promise.all(calls)).at(-1)).toBe('maxBacklogBytes');
  expect([sent[0].length, sent[7].length]).toEqual([0, MiB]);
});

hostedTest('a port is closed if its call never runs', async () => {
  const { api } = await open();
  await occupy(api.block);
  const { port1, port2 } = new MessageChannel();
  const closed = new Promise((resolve) => port1.on('close', resolve).start());
  expect((await rejectionOf(withOptions(api, { timeout: 1 }).echo(transfer(port2, [port2])))).name).toBe(
    'TimeoutError',
  );
  await closed;
});

test('a signal that aborts while its call waits has aborted when the call starts', async () => {
  const { api } = await open();
  const free = await occupy(api.block);
  const controller = new AbortController();
  const ahead = times(200, api.id);
  const signal = api.echo(controller.signal);
  controller.abort('too late');
  await Promise.all([free(), ...ahead]);
  expect((await signal).reason).toBe('too late');
});
