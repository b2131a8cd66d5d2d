import { once } from 'node:events';
import { connect, expose, InvalidArgument, SpaceDied, workerOf } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { Gate } from '../support/gate.js';
import { rejectionOf, start, startPlainWorker, until } from '../support/harness.js';

expose({ whoAmI: () => 'main' });

const WAYS = [
  ['a Worker', (worker) => worker],
  ['a thread id', (worker) => worker.threadId],
];

describe.each(WAYS)('given %s, connect', (_, nameOf) => {
  test('reaches a thread that someone else started', async () => {
    const service = await connect(nameOf(startPlainWorker('service')));
    expect(await service.add(1, 2)).toBe(3);
    expect(workerOf(service)).toBeUndefined();
  });

  test('waits for expose', async () => {
    const gate = new Gate();
    const connecting = connect(nameOf(startPlainWorker('slow-start', { workerData: gate.cells })));
    await until(() => gate.reached);
    gate.open();
    expect(await (await connecting).add(1, 2)).toBe(3);
  });

  test('times out on a thread that never exposes', async () => {
    const error = await rejectionOf(connect(nameOf(startPlainWorker('lingers')), { timeout: 30 }));
    expect(error.name).toBe('TimeoutError');
  });

  test("rejects with the signal's reason, and can be tried again", async () => {
    const gate = new Gate();
    const target = nameOf(startPlainWorker('slow-start', { workerData: gate.cells }));
    const controller = new AbortController();
    const failure = rejectionOf(connect(target, { signal: controller.signal }));
    controller.abort(new Error('changed my mind'));
    expect(await failure).toBe(controller.signal.reason);
    gate.open();
    expect(await (await connect(target)).add(1, 2)).toBe(3);
  });
});

test('one root has one remote, however it is reached', async () => {
  const service = await start('service');
  const worker = workerOf(service);
  const [byWorker, byId] = await Promise.all([connect(worker), connect(worker.threadId)]);
  expect(byWorker === service && byId === service).toBe(true);
});

test('a worker reaches the main thread as 0', async () => {
  const peer = await start('peer');
  await peer.connectTo(0);
  expect(await peer.relay('whoAmI')).toBe('main');
});

test('a worker reaches its sibling', async () => {
  const [peer, service] = await Promise.all([start('peer'), start('service', { workerData: 'sibling' })]);
  await peer.connectTo(workerOf(service).threadId);
  expect((await peer.relay('surroundings')).workerData).toBe('sibling');
});

test("the main thread reaches a worker's worker", async () => {
  const peer = await start('peer');
  await peer.spawnService();
  const grandchild = await connect((await peer.relay('surroundings')).threadId);
  expect(await grandchild.add(1, 2)).toBe(3);
});

test('connect rejects when the Worker ends without exposing', async () => {
  await expect(connect(startPlainWorker('never-exposes'))).rejects.toBeInstanceOf(SpaceDied);
});

test('connect rejects when the Worker has already ended', async () => {
  const worker = startPlainWorker('exits-on-load');
  await once(worker, 'exit');
  await expect(connect(worker)).rejects.toBeInstanceOf(SpaceDied);
});

test.each([undefined, '', -1, 1.5, {}])('connect rejects %j as a thread', async (target) => {
  await expect(connect(target)).rejects.toBeInstanceOf(InvalidArgument);
});

test("parentPort and workerData carry only the user's own data", async () => {
  const worker = startPlainWorker('own-port', { workerData: 'mine' });
  const fromWorker = [];
  worker.on('message', (message) => fromWorker.push(message));
  const root = await connect(worker);

  worker.postMessage('down');
  await root.post('up');
  await until(async () => fromWorker.length > 0 && (await root.seen()).messages.length > 0);
  expect(await root.seen()).toEqual({ messages: ['down'], workerData: 'mine' });
  expect(fromWorker).toEqual(['up']);
});
