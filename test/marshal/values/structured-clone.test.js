import fc from 'fast-check';
import { ref } from 'shmorb';
import { expect, test } from 'vitest';
import { anyGraph, anyString, anyTable, anyTree } from '../../support/arbitraries.js';
import { fingerprint } from '../../support/fingerprint.js';
import { cleanExit, runScript, start } from '../../support/harness.js';
import { range, record } from '../../support/payloads.js';

/** Checks each direction, since faults in the two could cancel out in an echo. */
async function expectCloned(service, value) {
  const expected = fingerprint(structuredClone(value));
  expect(await service.fingerprint(value)).toBe(expected);
  expect(fingerprint(await service.echo(value))).toBe(expected);
}

test.each([
  ['strings', fc.array(anyString), 500],
  ['trees', anyTree, 1500],
  ['graphs with cycles and aliases', anyGraph, 700],
  ['rows of one shape and changing types', anyTable, 300],
])('random %s arrive as structuredClone gives them', async (_, arbitrary, numRuns) => {
  const service = await start('service');
  await fc.assert(
    fc.asyncProperty(arbitrary, (value) => expectCloned(service, value)),
    { seed: 2008, numRuns },
  );
});

test('values arrive the same where code generation is forbidden', async () => {
  const nodeFlags = ['--disallow-code-generation-from-strings'];
  expect(await runScript('without-eval', { nodeFlags })).toEqual(cleanExit('same'));
});

class Point {
  x = 1;
  #hidden = 2;
  get hidden() {
    return this.#hidden;
  }
}

const around = (edge) => [edge - 1, edge, edge + 1, -edge - 1, -edge, -edge + 1];

const EDGES = {
  'numbers at the edge of each width': () => [
    ...[7, 8, 15, 16, 30, 31, 32, 53].flatMap((bits) => around(2 ** bits)),
    0,
    -0,
    0.1,
    Number.NaN,
    Infinity,
    -Infinity,
    Number.MIN_VALUE,
    Number.MAX_VALUE,
  ],
  'bigints of any size': () => [
    0n,
    -1n,
    2n ** 63n - 1n,
    2n ** 63n,
    -(2n ** 63n),
    -(2n ** 63n) - 1n,
    2n ** 64n,
    -(7n ** 5000n),
  ],
  'awkward strings': () => [
    '',
    '\0',
    'é',
    '\u0100',
    '\ufeffbom',
    '\ufffd',
    '😀',
    '\ud83d',
    '\ude00',
    '\ude00\ud83d',
  ],
  'boxed values': () => [true, false, 0, -0, Number.NaN, '', '\ud800', 5n].map(Object),
  dates: () => [0, -1, 8.64e15, Number.NaN].map((time) => new Date(time)),
  'regular expressions': () => [/(?:)/, /a\/b/dgimsuy, /[\p{L}--a]/v, Object.assign(/a/g, { lastIndex: 3 })],
  'arrays with holes': () => [
    new Array(3),
    Object.assign([], { 1: undefined, 4: 1 }),
    Object.assign([1.5], { length: 4 }),
  ],
  'arrays that are long and almost empty': () => [Object.assign([], { 5: 'a', 4000000000: 'z' })],
  'number arrays with one stranger': () =>
    [0.5, -0, 2 ** 31, 'x', null, undefined].map((last) => [...range(0, 100), last]),
  'class instances and bare objects': () => [
    new Point(),
    Object.assign(Object.create(null), { a: 1 }),
    Object.create({ inherited: 1 }),
  ],
  'subclasses of built-ins': () => [
    new (class extends Map {})([[1, 2]]),
    new (class extends Set {})([1]),
    new (class extends Date {})(5),
    class extends Array {}.of(1, 2),
    new (class extends Uint16Array {})(2),
  ],
  'hidden and symbol keys': () => [
    Object.defineProperty({ shown: 1, [Symbol('key')]: 2 }, 'hidden', { value: 3 }),
  ],
  'objects that only claim to be built-ins': () => [
    { [Symbol.toStringTag]: 'Map', size: 1 },
    Object.create(Date.prototype),
    Object.create(Map.prototype),
  ],
  'objects with thousands of keys': () => [
    Object.fromEntries(range(0, 5000).map((index) => [`key${index}`, index])),
  ],
  'thousands of different shapes': () => [range(0, 5000).map((index) => ({ [`key${index}`]: index }))],
};

test.each(Object.keys(EDGES))('%s arrive as structuredClone gives them', async (name) => {
  const service = await start('service');
  const values = EDGES[name]();
  for (const value of [...values, values]) await expectCloned(service, value);
});

test('a familiar shape may change its keys, their order and their types', async () => {
  const service = await start('service');
  const rows = range(0, 500).map(record);
  for (let round = 0; round < 5; round++) await expectCloned(service, rows);

  const { id, ...withoutId } = record(1);
  const cyclic = record(2);
  cyclic.tags.push(cyclic);
  const strangers = [
    withoutId,
    { ...withoutId, id },
    { ...record(1), extra: 1 },
    { ...record(1), id: 2 ** 40, score: -0, name: '\ud800', active: undefined },
    { ...record(1), id: 'text', tags: new Set(['a']) },
    { ...record(1), tags: rows[0].tags },
    Object.assign(Object.create({ id }), withoutId),
    cyclic,
    rows[0],
  ];
  for (const stranger of strangers) await expectCloned(service, [...rows.slice(0, 50), stranger, rows[50]]);
});

test('aliases hold across arguments, and among many objects', async () => {
  const service = await start('service');
  const objects = range(0, 70_000).map((id) => ({ id }));
  const [forward, backward] = await service.list(objects, objects.toReversed());
  expect(backward.reverse().every((object, index) => object === forward[index] && object.id === index)).toBe(
    true,
  );
  expect(forward.length).toBe(70_000);
});

test('a value arrives as it was when the call was made', async () => {
  const service = await start('service');
  const value = { list: [1], small: Buffer.from('abc'), large: Buffer.alloc(100_000, 1) };
  const before = fingerprint(value);
  const call = service.echo(value);
  value.list.push(2);
  value.small.fill(0);
  value.large.fill(0);
  expect(fingerprint(await call) === before).toBe(true);
});

test('an array brings its elements only', async () => {
  const service = await start('service');
  expect(Object.keys(await service.echo(Object.assign([1, 2], { label: Symbol('unseen') })))).toEqual([
    '0',
    '1',
  ]);
});

test.each([4095, 4097, 9000, 32_767, 32_769, 40_000])('an alias is found after %i objects', async (count) => {
  const service = await start('service');
  const objects = Array.from({ length: count }, (_, index) => ({ index }));
  const picks = [0, 20, count >> 1, count - 1];
  for (const pick of picks) {
    const copy = await service.echo([...objects, objects[pick], objects[1]]);
    expect(copy[count]).toBe(copy[pick]);
    expect(copy[count + 1]).toBe(copy[1]);
    expect(new Set(copy).size).toBe(count);
  }
});

test('cycles hold in a shape that has been sent often enough to be registered and compiled', async () => {
  const service = await start('service');
  for (let round = 0; round < 500; round++) {
    const node = JSON.parse(`{ "__proto__": ${round}, "it's \\"odd\\"": null }`);
    node.self = round % 2 ? node : null;
    const copy = await service.echo(node);
    expect(Object.entries(copy).slice(0, 2)).toEqual(Object.entries(node).slice(0, 2));
    expect(copy.self).toBe(round % 2 ? copy : null);
    expect(Object.getPrototypeOf(copy)).toBe(Object.prototype);
  }
});

test('shapes arrive whole once there are more than the caches and the registry hold', async () => {
  const service = await start('service');
  const longKey = 'k'.repeat(60);
  const shared = Object.fromEntries(Array.from({ length: 8 }, (_, index) => [longKey + index, index]));
  const objects = Array.from({ length: 9000 }, (_, index) => ({ ...shared, [`own${index}`]: index }));
  for (let round = 0; round < 10; round++)
    expect(JSON.stringify(await service.echo(objects)) === JSON.stringify(objects)).toBe(true);
});

test.each([2, 9, 70, 5000])('elements that lie %i apart keep their places', async (step) => {
  const service = await start('service');
  const array = [];
  for (let index = 0; index < 200; index++) array[index < 100 ? index * 2 : index * step] = index;
  array.length += 100;
  const copy = await service.echo(array);
  expect([copy.length, Object.entries(copy)]).toEqual([array.length, Object.entries(array)]);
});

test('rows of a compiled shape may be interrupted by anything', async () => {
  const service = await start('service');
  const key = '"); throw 1; //\n';
  const row = (id) => ({ id, [key]: `row ${id}`, score: id / 3, on: id % 2 === 0 });
  const rows = range(0, 6000).map(row);
  await expectCloned(service, rows);
  const strangers = [
    rows[3],
    null,
    [1],
    { id: 1 },
    { ...row(1), more: 1 },
    { ...row(1), id: -0, [key]: 'x'.repeat(300), score: 2n, on: rows[2] },
    { ...row(1), id: 2 ** 31, [key]: '漢', score: Number.NaN, on: undefined },
    Object.assign(new Date(5), row(1)),
    Object.assign(Object.create({ on: true }), { id: 1, [key]: '', score: 1 }),
  ];
  for (const stranger of strangers) await expectCloned(service, [...rows.slice(0, 20), stranger, row(7)]);

  const holey = rows.slice(0, 30);
  delete holey[10];
  await expectCloned(service, holey);
  const marked = ref(row(8));
  expect((await service.echo([...rows.slice(0, 20), marked]))[20]).toBe(marked);
  await expect(service.echo([...rows.slice(0, 20), { ...row(1), score: Symbol() }])).rejects.toThrow(
    'argument 1, [20].score is a symbol',
  );
});

test('a row of a compiled shape arrives without the fields that a getter deleted', async () => {
  const service = await start('service');
  const rows = range(0, 6000).map((id) => ({ first: id, second: undefined, third: 'x', last: [id] }));
  const withVandal = (last) => [
    ...rows.slice(0, 20),
    {
      get first() {
        return delete this.second;
      },
      second: 2,
      third: undefined,
      last,
    },
    rows[20],
  ];
  await expectCloned(service, rows);
  expect(await service.echo(withVandal(rows[3]))).toStrictEqual(structuredClone(withVandal(rows[3])));
  await expect(service.echo(withVandal(Symbol()))).rejects.toThrow('argument 1, [20].last is a symbol');
});

test('a large buffer among rows of a compiled shape goes without its keys being listed', async () => {
  const run = await runScript('buffer-among-rows', { nodeFlags: ['--max-old-space-size=64'] });
  expect(run).toEqual(cleanExit(32 << 20));
});
