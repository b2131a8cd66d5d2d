import { once } from 'node:events';
import { open } from 'node:fs/promises';
import { close, connect, InvalidArgument, oneway, stats, sync, transfer } from 'shmorb';
import { expect, test } from 'vitest';
import {
  hostedTest,
  limit,
  rejectionOf,
  stall,
  start,
  startPlainWorker,
  until,
} from '../../support/harness.js';

const moving = (bytes) => transfer(bytes, [bytes.buffer]);

hostedTest('a buffer moves there and back without a copy in either message', async () => {
  const worker = await start('values/worker');
  const [bytes, before] = [new Uint8Array(1 << 20), stats()];
  const result = worker.bump(moving(bytes));
  expect(bytes.length).toBe(0);
  const back = await result;
  expect([back.length, back[0], await worker.keptLengths()]).toEqual([1 << 20, 1, [0]]);
  expect(stats().bytesSent + stats().bytesReceived - before.bytesSent - before.bytesReceived).toBeLessThan(
    2000,
  );
  expect(sync(worker).bump(moving(back))[0]).toBe(2);
});

hostedTest('views keep their place on the one buffer, wherever the mark is', async () => {
  const buffer = new Uint8Array([0, 1, 2, 3, 4, 5, 6, 7]).buffer;
  const [words, { inner }] = await (await start('values/worker')).listMoving(
    [buffer],
    new Uint16Array(buffer, 2, 2),
    transfer({ inner: [Buffer.from(buffer, 6), buffer] }, [buffer]),
  );
  expect([
    words.byteOffset,
    words.length,
    Buffer.isBuffer(inner[0]),
    [...inner[0]],
    buffer.byteLength,
  ]).toEqual([2, 2, true, [6, 7], 0]);
  expect(words.buffer).toBe(inner[1]);
});

test('a mark counts at any depth, even after a view of its buffer', async () => {
  const bytes = new Uint8Array(100_000).fill(3);
  const [first, { second }] = await (await start('values/worker')).list(bytes.subarray(1), {
    second: moving(bytes),
  });
  expect([first.length, first[0], second.length, bytes.length]).toEqual([99_999, 3, 100_000, 0]);
});

test('moves keep their place among other calls', async () => {
  const worker = await start('values/worker');
  for (let i = 0; i < 200; i++) oneway(worker).keep(i % 2 ? moving(Uint8Array.of(i)) : [i]);
  expect((await worker.kept()).map(([first]) => first)).toEqual(Array.from({ length: 200 }, (_, i) => i));
});

test("a stream's items move", async () => {
  const worker = await start('values/worker');
  const firsts = [];
  for await (const { bytes } of await worker.buffers(3)) firsts.push(bytes[0]);
  expect([firsts, await worker.keptLengths()]).toEqual([
    [0, 1, 2],
    [0, 0, 0],
  ]);
});

hostedTest('a port and a file move', async () => {
  const worker = await connect(startPlainWorker('values/worker'));
  const { port1, port2 } = new MessageChannel();
  worker.greet(transfer(port2, [port2]));
  expect(await once(port1, 'message')).toEqual(['hello']);
  const handle = await open(new URL(import.meta.url));
  expect(await worker.readFile(transfer(handle, [handle]))).toContain('a port and a file move');
  expect(handle.fd).toBe(-1);
});

hostedTest(
  'two threads that have only been handed each other can move a port in their first call',
  async () => {
    const [first, second] = [await start('values/worker'), await start('values/worker')];
    expect(await first.greetThrough(second)).toBe('hello');
  },
);

hostedTest('two threads that many others introduce keep few ports, and still transfer', async () => {
  const countPorts = () => process.report.getReport().libuv.filter(({ type }) => type === 'async').length;
  const lasting = await start('values/worker');
  const before = countPorts();
  for (let count = 0; count < 6; count++) {
    const giver = await start('values/worker');
    await giver.echo(lasting);
    await close(giver);
  }
  await until(() => countPorts() <= before + 1);
  expect(await lasting.echo(moving(Uint8Array.of(7)))).toEqual(Uint8Array.of(7));
});

test('a refused message detaches nothing, and leaves the mark for the next', async () => {
  const worker = await start('values/worker');
  const bytes = moving(new Uint8Array(8));
  await rejectionOf(worker.list(bytes, Symbol()));
  const resume = await stall(worker);
  limit({ maxBacklogBytes: 1 });
  const admitted = worker.echo();
  expect([(await rejectionOf(worker.echo(bytes))).limit, bytes.length]).toEqual(['maxBacklogBytes', 8]);
  await Promise.all([resume(), admitted]);
  expect([(await worker.echo(bytes)).length, bytes.length]).toEqual([8, 0]);
  expect(await rejectionOf(worker.echo(moving(bytes)))).toBeInstanceOf(InvalidArgument);
});

test("a small Buffer, which lies in Node's shared pool, is copied", async () => {
  const [bytes, neighbour] = [Buffer.from('abc'), Buffer.from('def')];
  expect([`${await (await start('values/worker')).echo(moving(bytes))}`, `${neighbour}`]).toEqual([
    'abc',
    'def',
  ]);
});

test.each([
  [1, []],
  [{}, undefined],
  [{}, [new Uint8Array(1)]],
  [{}, [new SharedArrayBuffer(1)]],
])('what cannot move is refused at once: %#', (value, list) => {
  expect(() => transfer(value, list)).toThrow(InvalidArgument);
});
