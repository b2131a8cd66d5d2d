import { stats } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { TYPED_ARRAYS } from '../../support/arbitraries.js';
import { hostedTest, start } from '../../support/harness.js';
import { KiB, MiB, patternedBytes, range, sameBytes } from '../../support/payloads.js';

const VIEWS = [...TYPED_ARRAYS, DataView];
const bytesOf = (view) => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);

describe.each([0, 64, 20 * KiB, 64 * KiB])('at %i bytes', (length) => {
  test('every kind of view keeps its class and its bytes, at any alignment', async () => {
    const service = await start('service');
    const { buffer } = new Uint8Array(patternedBytes(length + 16));
    for (const View of VIEWS) {
      const view = new View(buffer, 8, length / (View.BYTES_PER_ELEMENT ?? 1));
      const [, copy] = await service.list(new Uint8Array(3), view);
      expect(copy.constructor).toBe(View);
      expect(sameBytes(bytesOf(copy), bytesOf(view)), View.name).toBe(true);
    }
  });

  test('a Buffer stays a Buffer, an ArrayBuffer an ArrayBuffer, and each keeps its aliases', async () => {
    const service = await start('service');
    const bytes = patternedBytes(length);
    const { buffer } = new Uint8Array(bytes);
    const copies = await service.list(bytes, buffer, bytes, buffer);
    expect(copies.map((copy) => copy.constructor)).toEqual([Buffer, ArrayBuffer, Buffer, ArrayBuffer]);
    expect(sameBytes(copies[0], bytes) && sameBytes(new Uint8Array(copies[1]), bytes)).toBe(true);
    expect(copies[0] === copies[2] && copies[1] === copies[3]).toBe(true);
    expect(buffer.byteLength).toBe(length);
  });
});

test('a view brings its own bytes only', async () => {
  const service = await start('service');
  const { bytesSent } = stats();
  const copy = await service.echo(new Uint8Array(MiB).fill(9).subarray(100, 104));
  expect(new Uint8Array(copy.buffer)).toEqual(Uint8Array.of(9, 9, 9, 9));
  expect(stats().bytesSent - bytesSent).toBeLessThan(KiB);
});

test.each([100, 20 * KiB, 64 * KiB, MiB])(
  'received buffers of %i bytes are untouched by later traffic',
  async (length) => {
    const service = await start('service');
    const kept = [];
    for (const seed of range(0, 40)) {
      // Only a view on the bytes is kept, so collection of the Buffer itself must not free them.
      const bytes = await service.bytes(length, seed);
      if (seed % 4 === 0) kept.push([seed, bytesOf(bytes)]);
      if (seed === 20) {
        globalThis.gc();
        await new Promise(setImmediate);
      }
    }
    expect(kept.filter(([seed, bytes]) => sameBytes(bytes, patternedBytes(length, seed))).length).toBe(10);
  },
);

test('a worker may keep the bytes that it was sent', async () => {
  const service = await start('service');
  const sent = range(0, 60).map((seed) => patternedBytes([50, 10 * KiB, 50 * KiB][seed % 3], seed));
  for (const bytes of sent) await service.keep(bytes);
  expect(Buffer.compare(Buffer.concat(await service.kept()), Buffer.concat(sent))).toBe(0);
});

test.each([100, MiB])('%i received bytes can go in a transfer list', async (size) => {
  const copy = await (await start('service')).echo(patternedBytes(size));
  expect(sameBytes(structuredClone(copy, { transfer: [copy.buffer] }), patternedBytes(size))).toBe(true);
  expect(copy.length).toBe(0);
});

test("writing to received bytes leaves the sender's alone", async () => {
  const bytes = patternedBytes(64 * KiB);
  await (await start('service')).fill(bytes, 0);
  expect(sameBytes(bytes, patternedBytes(64 * KiB))).toBe(true);
});

describe('shared memory', () => {
  hostedTest('a SharedArrayBuffer is shared, the first time and every time after', async () => {
    const service = await start('service');
    const shared = new SharedArrayBuffer(4);
    for (const value of [1, 2, 3]) {
      const [copy, alias] = await service.list(shared, shared);
      expect(copy).toBeInstanceOf(SharedArrayBuffer);
      expect(alias).toBe(copy);
      new Int32Array(copy)[0] = value;
      expect(new Int32Array(shared)[0]).toBe(value);
    }
  });

  hostedTest('a view on one keeps its class, offset and length', async () => {
    const service = await start('service');
    const shared = new SharedArrayBuffer(64);
    const views = [...VIEWS.map((View) => new View(shared, 16, 2)), Buffer.from(shared, 16, 2)];
    const outline = (view) => [view.constructor, view.byteOffset, view.byteLength, bytesOf(view)[0]];
    const copies = await service.echo(views);
    new Uint8Array(shared)[16] = 7;
    expect(copies.map(outline)).toEqual(views.map(outline));
  });

  hostedTest('many in flight are not mixed up, across two workers', async () => {
    const services = await Promise.all([start('service'), start('service')]);
    const cells = range(0, 200).map(() => new Int32Array(new SharedArrayBuffer(4)));
    await Promise.all(cells.map((cell, index) => services[index % 2].fill(cell, index)));
    expect(cells.map(([value]) => value)).toEqual(range(0, 200));
  });
});
