import { flush } from 'shmorb';
import { expect, test } from 'vitest';
import { Gate } from '../support/gate.js';
import { stall, start } from '../support/harness.js';
import { KiB, MiB, patternedBytes, range, sameBytes } from '../support/payloads.js';

const MIXED_SIZES = [
  0,
  1,
  700,
  16 * KiB - 100,
  16 * KiB,
  32 * KiB - 1,
  32 * KiB,
  5,
  128 * KiB,
  200 * KiB,
  9000,
];
const mixedSize = (index) => MIXED_SIZES[index % MIXED_SIZES.length];

test('calls start in the order made', async () => {
  const service = await start('service');
  await Promise.all(range(0, 20_000).map((index) => service.note(index)));
  expect(await service.log()).toEqual(range(0, 20_000));
});

test('a slow call does not hold up the replies to later ones', async () => {
  const service = await start('service');
  const gate = new Gate();
  const slow = service.pass(gate.cells, 'slow');
  expect(await service.echo('quick')).toBe('quick');
  gate.open();
  expect(await slow).toBe('slow');
});

test('a slow call gets its own reply after many others have come and gone', async () => {
  const service = await start('service');
  const gate = new Gate();
  const slow = service.pass(gate.cells, 'slow');
  for (let round = 0; round < 70; round++)
    await Promise.all(range(0, 1000).map((index) => service.echo(index)));
  gate.open();
  expect(await slow).toBe('slow');
});

test('calls of mixed sizes overflow a full inbox whole and in order, without blocking the sender', async () => {
  const service = await start('service');
  const send = (index) => service.noteIfWhole(index, patternedBytes(mixedSize(index), index));
  for (const first of [0, 400]) {
    const resume = await stall(service);
    const queued = range(first, first + 200).map(send);
    const resumed = resume();
    const whileDraining = range(first + 200, first + 400).map(send);
    await Promise.all([resumed, ...queued, ...whileDraining]);
  }
  expect(await service.log()).toEqual(range(0, 800));
});

test("replies overflow the caller's inbox whole, without blocking the worker", async () => {
  const service = await start('service');
  const gate = new Gate();
  await service.echo(gate.cells);
  const replies = range(0, 200).map((index) => service.bytes(mixedSize(index), index));
  const opened = service.open(gate.cells);
  gate.block();

  await opened;
  const whole = (await Promise.all(replies)).filter((bytes, index) =>
    sameBytes(bytes, patternedBytes(mixedSize(index), index)),
  );
  expect(whole.length).toBe(200);
});

test('a large call is not overtaken by a small one', async () => {
  const service = await start('service');
  await Promise.all([service.noteIfWhole(0, patternedBytes(8 * MiB)), service.note(1)]);
  expect(await service.log()).toEqual([0, 1]);
});

test('results, rejections, flushes and stream items settle in the order sent', async () => {
  const worker = await start('fragile');
  const stream = await worker.count(1);
  const order = [];
  const steps = [() => worker.fail(), () => worker.echo(), () => flush(worker), () => worker.echo()];
  const gate = new Gate();
  const settled = steps.map((step, i) =>
    step().then(
      () => order.push(i),
      () => order.push(i),
    ),
  );
  // All four replies are then in the inbox together.
  const opened = worker.open(gate.cells);
  gate.block();
  await Promise.all([...settled, opened]);
  expect(order).toEqual([0, 1, 2, 3]);

  const reads = [];
  const first = stream.next().then(() => reads.push(0));
  const second = stream.next().then(() => reads.push(1));
  await Promise.all([first, second]);
  expect(reads).toEqual([0, 1]);
});
