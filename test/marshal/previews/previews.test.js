// A large message is decoded in parts while it is written. Nothing but its speed may show that.
import fc from 'fast-check';
import { configure, oneway, stats, sync } from 'shmorb';
import { expect, test } from 'vitest';
import { fingerprint } from '../../support/fingerprint.js';
import { rejectionOf, stall, start } from '../../support/harness.js';
import { MiB, range } from '../../support/payloads.js';

const row = (id) => ({ id, name: id % 9 ? `name ${id}` : '', tags: ['é€'.repeat(id % 40), id / 2] });
const rows = (count) => range(0, count).map(row);

async function startSpinning() {
  // Where the default is not to spin, there are no previews.
  configure({ spinMicros: 1000 });
  return start('service');
}

async function messagesFor(work) {
  const before = stats().messagesSent;
  await work();
  return stats().messagesSent - before;
}

test.each([
  ['rows', () => rows(8000)],
  ['a dictionary', () => Object.fromEntries(rows(3000).map((each) => [`key ${each.id}`, each]))],
  ['many shapes', () => range(0, 3000).map((id) => ({ [`field${id % 700}`]: row(id) }))],
  ['a Map and a Set', () => [new Map(rows(2000).entries()), new Set(rows(2000))]],
  [
    'nested lists',
    () => ({ before: 'text', pages: range(0, 5).map(() => ({ items: rows(700) })), after: 'more' }),
  ],
  ['a sparse array', () => Object.assign(rows(1000), { 2000: rows(1000), 9000: rows(1000) })],
  ['numbers and then rows', () => [...range(0, 2000), 0.5, ...rows(2000)]],
  ['lists inside an error', () => [new Error('holds', { cause: rows(2000) }), rows(1000)]],
  ['errors and dates', () => range(0, 1000).map((id) => [new RangeError(`${id}`), new Date(id)])],
])('%s go ahead in parts, and arrive whole', async (_, make) => {
  const service = await startSpinning();
  const value = make();
  const expected = fingerprint(value);
  expect(
    await messagesFor(async () => expect(fingerprint(await service.echo(value))).toBe(expected)),
  ).toBeGreaterThan(3);
  expect(fingerprint(sync(service).echo(value))).toBe(expected);
});

test('any mix of values arrives whole, with anything in the middle that ends the previews', async () => {
  const service = await startSpinning();
  const breaks = [
    undefined,
    (value) => value[0],
    () => new URL('file:///a'),
    () => 'x'.repeat(40_000),
    () => new Uint8Array(40_000),
  ];
  const property = fc.asyncProperty(
    fc.array(fc.jsonValue(), { minLength: 5 }),
    fc.constantFrom(...breaks),
    fc.nat(600),
    async (samples, make, at) => {
      const value = range(0, 600).map((index) => [
        structuredClone(samples[index % samples.length]),
        row(index),
      ]);
      if (make) value.splice(at + 1, 0, make(value));
      const copy = await service.echo(value);
      expect(fingerprint(copy)).toBe(fingerprint(value));
    },
  );
  await fc.assert(property, { numRuns: 60 });
});

test('an alias at the very end finds an object that went ahead', async () => {
  const list = rows(3000);
  const [copies, again] = await (await startSpinning()).list(list, list[2000].tags);
  expect([copies, again === copies[2000].tags]).toEqual([list, true]);
});

test('a message that fails at its end leaves nothing for the next, and a getter may send another', async () => {
  const service = await startSpinning();
  await rejectionOf(service.echo([...rows(3000), Symbol('last')]));
  let inner;
  const last = {
    get value() {
      inner = service.echo(rows(2000).reverse());
      return 1;
    },
  };
  expect(await service.echo([...rows(2500), last, ...rows(500)])).toEqual([
    ...rows(2500),
    { value: 1 },
    ...rows(500),
  ]);
  expect(await inner).toEqual(rows(2000).reverse());
});

test('a stuck receiver collects the previews of one failed message at most', async () => {
  const service = await startSpinning();
  const resume = await stall(service);
  const spoilt = [...rows(3000), Symbol('last')];
  for (let round = 0; round < 100; round++)
    expect(() => oneway(service).save(spoilt)).toThrow('cannot be copied');
  expect(stats().backlogBytes).toBeLessThan(MiB);
  await resume();
});

test('an element that is a number at every other reading does not stall the writing', async () => {
  let readings = 0;
  const get = () => {
    if (++readings > 100) throw new Error('It is read without end.');
    return readings % 2 ? 'text' : 0.5;
  };
  const numbers = range(0, 20);
  const value = Object.defineProperty([...numbers], 1, { get });
  const copy = await (await startSpinning()).echo(value);
  expect(copy.slice(2)).toEqual(numbers.slice(2));
});
