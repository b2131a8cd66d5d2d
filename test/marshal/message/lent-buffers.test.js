import { gunzipSync } from 'node:zlib';
import { InvalidArgument, SpaceDied } from 'shmorb';
import { expect, test } from 'vitest';
import { Gate } from '../../support/gate.js';
import { hostedTest, rejectionOf, start, until } from '../../support/harness.js';
import { addon } from '../../support/internals.js';
import { KiB, MiB, patternedBytes, sameBytes } from '../../support/payloads.js';

const SIZES = [0, 1, 100, 5 * KiB, 70 * KiB, MiB + 1];
const MODES = ['borrowed', 'out', 'inout'];

const startBorrower = async () => (await start('typed-host')).borrower();
const expectBytes = (actual, expected, what) => expect(sameBytes(actual, expected), what).toBe(true);

function inSharedMemory(bytes) {
  const view = new Uint8Array(new SharedArrayBuffer(bytes.length));
  view.set(bytes);
  return view;
}

test.each([
  ['its own', (bytes) => bytes],
  ['shared', inSharedMemory],
])('bytes in %s memory are copied only the way that the mode says', async (_, place) => {
  const borrower = await startBorrower();
  for (const size of SIZES) {
    const [sent, filled, zeros] = [patternedBytes(size), patternedBytes(size, 9), Buffer.alloc(size)];
    for (const mode of MODES) {
      const what = `${mode}, ${size} bytes`;
      for (const action of ['copy', 'copyLater']) {
        expectBytes(
          await borrower[mode](action, place(Buffer.from(sent))),
          mode === 'out' ? zeros : sent,
          what,
        );
      }
      const lent = place(Buffer.from(sent));
      await borrower[mode]('fill', lent);
      expectBytes(lent, mode === 'borrowed' ? sent : filled, what);
    }
  }
});

test('one call lends several views, and touches nothing around them', async () => {
  const borrower = await startBorrower();
  const floats = Float64Array.of(1, 2, 3, 4);
  const target = new Uint8Array(6).fill(9);
  await borrower.mixed('mix', Uint8Array.of(5, 6, 7), floats.subarray(1, 3), target.subarray(1, 5));
  expect([...floats]).toEqual([1, 4, 6, 4]);
  expect([...target]).toEqual([9, 5, 6, 7, 0, 9]);
});

test('overlapping calls each see their own bytes', async () => {
  const borrower = await startBorrower();
  const sent = [...SIZES, ...SIZES].map((size, seed) => patternedBytes(size, seed));
  const seen = await Promise.all(sent.map((bytes) => borrower.inout('copyLater', Buffer.from(bytes))));
  expect(seen.map((bytes, index) => sameBytes(bytes, sent[index]))).not.toContain(false);
});

test('a view kept past its call is empty, and holds no block', async () => {
  const host = await start('typed-host');
  const borrower = await host.borrower();
  const blocks = addon.blocksInUse();
  for (const size of SIZES) for (const mode of MODES) await borrower[mode]('keep', patternedBytes(size));
  expect(await host.keptLengths()).toEqual(SIZES.flatMap(() => MODES.map(() => [0, 0])));
  await until(() => addon.blocksInUse() <= blocks);
});

test("a call that fails leaves the caller's buffer untouched", async () => {
  const borrower = await startBorrower();
  for (const size of SIZES) {
    const lent = patternedBytes(size);
    for (const mode of MODES) {
      expect(await rejectionOf(borrower[mode]('fail', lent))).toBeInstanceOf(RangeError);
      expect(await rejectionOf(borrower[mode]('unsendable', lent))).toBeInstanceOf(InvalidArgument);
      expect(await rejectionOf(borrower[mode]('fill', [1]))).toBeInstanceOf(InvalidArgument);
    }
    expect(await rejectionOf(borrower.mixed('mix', lent, lent, lent))).toBeInstanceOf(InvalidArgument);
    expectBytes(lent, patternedBytes(size));
  }
  const lent = patternedBytes(MiB);
  expect(await rejectionOf(borrower.inout('exit', lent))).toBeInstanceOf(SpaceDied);
  expectBytes(lent, patternedBytes(MiB));
});

hostedTest("the caller's buffer, even a shared one, changes only when the call resolves", async () => {
  const borrower = await startBorrower();
  const [gate, lent] = [new Gate(), inSharedMemory(patternedBytes(MiB))];
  const call = borrower.gated('block', lent, gate.cells);
  await until(() => gate.reached);
  const meanwhile = Buffer.from(lent);
  gate.open();
  await call;
  expectBytes(meanwhile, patternedBytes(MiB));
  expectBytes(lent, Buffer.alloc(MiB, 1));
});

test('a buffer transferred away during its call is not written to', async () => {
  const borrower = await startBorrower();
  const lent = new Uint8Array(MiB);
  const call = borrower.inout('fill', lent);
  const moved = structuredClone(lent, { transfer: [lent.buffer] });
  await Promise.allSettled([call]);
  expectBytes(moved, Buffer.alloc(MiB));
  expect(await borrower.inout('copy', Buffer.of(3))).toEqual(Buffer.of(3));
});

hostedTest('as a plain parameter, a shared view is shared and any other is copied', async () => {
  const borrower = await startBorrower();
  const [shared, own] = [new Uint8Array(new SharedArrayBuffer(MiB)), new Uint8Array(4)];
  await borrower.plain('fill', shared.subarray(1));
  await borrower.plain('fill', own);
  expectBytes(shared, Buffer.concat([Buffer.of(0), patternedBytes(MiB - 1, 9)]));
  expect([...own]).toEqual([0, 0, 0, 0]);
  const floats = new Float64Array(new SharedArrayBuffer(32));
  await borrower.plainFloats('fill', floats.subarray(1, 3));
  expect([...floats]).toEqual([0, 9, 16, 0]);
});

test('I/O that outlives its call still finds the lent bytes', async () => {
  const worker = await start('fragile');
  const bytes = patternedBytes(4 * MiB);
  await (await worker.archiver()).archive(bytes);
  await worker.echo(new Uint8Array(4 * MiB));
  expect(sameBytes(gunzipSync(await worker.archived()), bytes)).toBe(true);
});

test('a method that returns at once may use the lent bytes in a later tick', async () => {
  const worker = await start('fragile');
  await (await worker.archiver()).archiveLater(patternedBytes(100));
  expect(sameBytes(gunzipSync(await worker.archived()), patternedBytes(100))).toBe(true);
});
