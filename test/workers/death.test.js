import { connect, SpaceDied, stats, workerOf } from 'shmorb';
import { expect, test } from 'vitest';
import { rejectionOf, stall, start, startPlainWorker } from '../support/harness.js';
import { KiB, MiB, patternedBytes, range } from '../support/payloads.js';

test.each([
  ['calls process.exit', (service) => rejectionOf(service.exit(1))],
  ['calls process.exit(0)', (service) => rejectionOf(service.exit(0))],
  ['throws from a timer', (service) => rejectionOf(service.throwFromTimer('boom'))],
  ['is terminated', (service) => workerOf(service).terminate()],
])('pending and later calls reject when the worker %s', async (_, kill) => {
  const service = await start('service');
  const { threadId } = workerOf(service);
  const pending = range(0, 10).map(() => rejectionOf(service.hang()));
  await kill(service);

  for (const error of [...(await Promise.all(pending)), await rejectionOf(service.add(1, 2))]) {
    expect(error).toBeInstanceOf(SpaceDied);
    expect(error.threadId).toBe(threadId);
  }
});

test("the worker's uncaught error is the cause", async () => {
  const service = await start('service');
  const cause = { name: 'RangeError', message: 'boom' };
  expect((await rejectionOf(service.throwFromTimer('boom'))).cause).toMatchObject(cause);
  expect((await rejectionOf(service.add(1, 2))).cause).toMatchObject(cause);
});

test('a reply sent before the death still arrives', async () => {
  const service = await start('service');
  const resume = await stall(service);
  const outcomes = Promise.allSettled([service.add(1, 2), service.exit(0), service.add(3, 4), resume()]);
  const [before, fatal, after] = await outcomes;
  expect(before.value).toBe(3);
  expect(fatal.reason).toBeInstanceOf(SpaceDied);
  expect(after.reason).toBeInstanceOf(SpaceDied);
});

test('calls that the worker never took reject, and their backlog is dropped', async () => {
  const service = await start('service');
  await stall(service);
  const calls = [10, 10 * KiB, 20 * KiB, MiB].flatMap((length) =>
    range(0, 20).map(() => rejectionOf(service.save(patternedBytes(length)))),
  );
  await workerOf(service).terminate();
  expect(await Promise.all(calls)).toEqual(Array(80).fill(expect.any(SpaceDied)));
  expect(stats()).toMatchObject({ pendingCalls: 0, backlogBytes: 0 });
});

test('a producer that goes on sending to a dead consumer gets errors at once, and buffers nothing', async () => {
  const service = await start('service');
  await rejectionOf(service.exit(0));
  const bytes = patternedBytes(MiB);
  const { bytesSent } = stats();

  const calls = range(0, 500).map(() => rejectionOf(service.save(bytes)));
  expect(stats()).toMatchObject({ pendingCalls: 0, backlogBytes: 0, bytesSent });
  expect((await Promise.all(calls)).every((error) => error instanceof SpaceDied)).toBe(true);
});

test('a death is noticed by a caller that knows only the thread id', async () => {
  const service = await connect(startPlainWorker('service').threadId);
  await expect(service.exit(0)).rejects.toBeInstanceOf(SpaceDied);
});

test('a death is noticed by a sibling', async () => {
  const [peer, service] = await Promise.all([start('peer'), start('service')]);
  const { threadId } = workerOf(service);
  await peer.connectTo(threadId);
  const error = await rejectionOf(peer.relay('exit', 0));
  expect(error).toBeInstanceOf(SpaceDied);
  expect(error.threadId).toBe(threadId);
  expect(await peer.add(1, 2)).toBe(3);
});

test('a worker goes on serving after a caller dies before its reply', async () => {
  const [peer, service] = await Promise.all([start('peer'), start('service')]);
  await peer.connectTo(workerOf(service).threadId);
  const resume = await stall(service);
  const orphan = rejectionOf(peer.relay('bytes', MiB));
  await peer.add(0, 0);
  await workerOf(peer).terminate();
  await resume();

  expect(await orphan).toBeInstanceOf(SpaceDied);
  expect(await service.stats()).toMatchObject({ backlogBytes: 0 });
});

test('a dead remote never reaches a worker started later', async () => {
  const dead = await start('service');
  await workerOf(dead).terminate();
  const fresh = await start('service');
  await expect(dead.note('stale')).rejects.toBeInstanceOf(SpaceDied);
  expect(await fresh.log()).toEqual([]);
});

test('received bytes outlive their sender', async () => {
  const service = await start('service');
  const bytes = await service.bytes(MiB, 1);
  await workerOf(service).terminate();
  await (await start('service')).bytes(MiB, 2);
  expect(Buffer.compare(bytes, patternedBytes(MiB, 1))).toBe(0);
});

test('calls reject even if every listener has been removed from the Worker', async () => {
  const service = await start('service');
  const pending = rejectionOf(service.hang());
  await workerOf(service).removeAllListeners().terminate();
  expect(await pending).toBeInstanceOf(SpaceDied);
});
