import { close, stats } from 'shmorb';
import { expect, test } from 'vitest';
import { stall, start, until } from '../support/harness.js';
import { KiB, MiB, patternedBytes, range } from '../support/payloads.js';

test('stats gives the documented figures as whole numbers', () => {
  expect(Object.keys(stats()).sort()).toEqual([
    'backlogBytes',
    'bytesReceived',
    'bytesSent',
    'localObjects',
    'messagesReceived',
    'messagesSent',
    'pendingCalls',
    'remoteObjects',
    'sharedMemoryLinks',
    'socketLinks',
  ]);
  expect(Object.values(stats()).every(Number.isSafeInteger)).toBe(true);
});

test('a root counts as local at its home, and as remote here until its space ends', async () => {
  const { remoteObjects } = stats();
  const service = await start('service');
  expect(stats().remoteObjects).toBe(remoteObjects + 1);
  expect((await service.stats()).localObjects).toBe(1);
  await close(service);
  await until(() => stats().remoteObjects === remoteObjects);
});

test('a call is one message each way', async () => {
  const service = await start('service');
  const before = stats();
  for (const index of range(0, 10)) await service.add(index, 1);
  expect(stats()).toMatchObject({
    messagesSent: before.messagesSent + 10,
    messagesReceived: before.messagesReceived + 10,
  });
});

test('bytes are counted in the direction that they travel', async () => {
  const service = await start('service');
  const before = stats();
  await service.save(patternedBytes(MiB));
  await service.bytes(3 * MiB);
  expect(Math.floor((stats().bytesSent - before.bytesSent) / MiB)).toBe(1);
  expect(Math.floor((stats().bytesReceived - before.bytesReceived) / MiB)).toBe(3);
});

test('calls that a busy worker has not taken show as pending and as backlog', async () => {
  const service = await start('service');
  const resume = await stall(service);
  const before = stats();
  const calls = range(0, 50).map(() => service.save(patternedBytes(10 * KiB)));
  const during = stats();
  await Promise.all([resume(), ...calls]);

  expect(during.pendingCalls).toBe(before.pendingCalls + 50);
  expect(during.backlogBytes).toBeGreaterThanOrEqual(500 * KiB);
  expect(stats().pendingCalls).toBe(0);
});
