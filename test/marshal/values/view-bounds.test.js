import { randomUUID } from 'node:crypto';
import { InvalidArgument } from 'shmorb';
import { expect, test } from 'vitest';
import { hostedTest, rejectionOf, start } from '../../support/harness.js';

const resizable = (size) => new ArrayBuffer(size, { maxByteLength: size * 2 });

/** Views that lie past the end of their buffer: wholly and in part, with a length and without. */
function strandedViews(make) {
  return [0, 4, 12].flatMap((size) => {
    const buffer = resizable(64);
    const views = [make(buffer, 16), make(buffer, 8, 6)];
    buffer.resize(size);
    return views;
  });
}

async function expectStranded(call) {
  const error = await rejectionOf(call);
  expect(error).toBeInstanceOf(InvalidArgument);
  expect(error.message).toContain('argument 1 lies past the end of its buffer');
}

test.each([Uint8Array, Int16Array, Float64Array, BigUint64Array, DataView, Buffer])(
  'a view past the end of its buffer is refused: %o',
  async (View) => {
    const service = await start('service');
    const make = View === Buffer ? Buffer.from : (...args) => new View(...args);
    for (const view of strandedViews(make)) await expectStranded(service.save(view));
  },
);

test('and by a typed parameter', async () => {
  const converter = await (await start('typed-host')).converter(
    randomUUID(),
    { kind: 'bytes' },
    { kind: 'bytes' },
  );
  for (const view of strandedViews((...args) => new Uint8Array(...args)))
    await expectStranded(converter.pass(view));
});

test('an empty view at the very end of its buffer is sent', async () => {
  const buffer = resizable(16);
  const views = [new Uint8Array(buffer, 8), new Float64Array(buffer, 8), new DataView(buffer, 8)];
  buffer.resize(8);
  const copies = await (await start('service')).echo(views);
  expect(copies.map(({ byteLength }) => byteLength)).toEqual([0, 0, 0]);
});

test('a large view whose buffer a getter shrinks before it is copied is refused', async () => {
  const buffer = resizable(1 << 20);
  const value = {
    view: new Uint8Array(buffer, 8),
    get later() {
      return buffer.resize(0);
    },
  };
  expect(await rejectionOf((await start('service')).save(value))).toBeInstanceOf(InvalidArgument);
});

hostedTest('shared memory of over 4 GiB is shared, with a schema and without', async () => {
  const cells = new Float64Array(new SharedArrayBuffer(2 ** 32 + 8));
  const type = { kind: 'typedArray', of: 'Float64Array' };
  const converter = await (await start('typed-host')).converter(randomUUID(), type, type);
  const service = await start('service');
  const copies = [
    new Float64Array(await service.echo(cells.buffer)),
    await service.echo(cells),
    await converter.pass(cells),
  ];
  cells[2 ** 29] = 7;
  expect(copies.map((copy) => copy[2 ** 29])).toEqual([7, 7, 7]);
});
