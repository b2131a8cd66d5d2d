import { InvalidArgument, registerClass, stats } from 'shmorb';
import { expect, test } from 'vitest';
import { Box, Lookup, Money, Tags } from '../../fixtures/values/classes.js';
import { rejectionOf, start, until } from '../../support/harness.js';

test('an instance arrives as its class at any depth, and keeps its identity', async () => {
  const price = new Money(5);
  const rows = Array.from({ length: 6000 }, (_, i) => ({ price: new Money(i) }));
  const sent = {
    price,
    box: new Box(price),
    byPrice: new Map([[price, new Tags(['a'])]]),
    rows,
    sub: new (class extends Money {})(1),
  };
  const got = await (await start('values/worker')).echo(sent);
  expect([got.price.cents, got.rows[5999].price.cents, got.sub.cents]).toEqual([5, 5999, 1]);
  expect(got.box.content).toBe(got.price);
  expect(got.byPrice.get(got.price)).toBeInstanceOf(Tags);
});

test('a cycle may pass through an instance, but not start again at it', async () => {
  const worker = await start('values/worker');
  const owner = {};
  owner.box = new Box(owner);
  const got = await worker.echo(owner);
  expect(got.box.content).toBe(got);
  expect((await rejectionOf(worker.echo(owner.box))).message).toMatch(/leads back to the instance/);
});

test('a receiver that has not registered the class names it, and keeps nothing', async () => {
  const [service, before] = [await start('service'), stats().localObjects];
  const error = await rejectionOf(service.echo([() => {}, new Money(1)]));
  expect([error instanceof InvalidArgument, error.message]).toEqual([
    true,
    expect.stringContaining('class Money'),
  ]);
  await until(() => stats().localObjects === before);
});

test('an encode or a decode that throws rejects that call alone', async () => {
  const worker = await start('values/worker');
  const outcomes = await Promise.allSettled(
    [1, Number.NaN, -1, 2].map((cents) => worker.echo(new Money(cents))),
  );
  expect(outcomes.map(({ value, reason }) => value?.cents ?? reason.message)).toEqual([
    1,
    'cannot encode',
    'cannot decode',
    2,
  ]);
});

test("a stream's items before one that cannot be decoded all arrive", async () => {
  const cents = Array.from({ length: 200 }, (_, i) => (i === 150 ? -1 : i));
  const got = [];
  const read = async (stream) => {
    for await (const price of stream) got.push(price.cents);
  };
  await expect(read(await (await start('values/worker')).prices(...cents))).rejects.toThrow('cannot decode');
  expect(got).toEqual(cents.slice(0, 150));
});

test('a decode may make a blocking call, and the rest of its message is unharmed', async () => {
  const [large, text] = [Buffer.alloc(100_000, 7), 'é'.repeat(50_000)];
  const found = Buffer.alloc(200_000, 9);
  const got = await (await start('values/worker')).list(
    'before',
    new Lookup(() => found),
    { after: 'after' },
    large,
    text,
  );
  expect([got[0], got[1].equals(found), got[2], got[3].equals(large), got[4] === text]).toEqual([
    'before',
    true,
    { after: 'after' },
    true,
    true,
  ]);
});

test.each([
  [7, {}],
  [Object, { encode() {}, decode() {} }],
  [class A {}, { encode() {} }],
  [class Money {}, { encode() {}, decode() {} }],
])('a bad registration is refused: %#', (type, options) => {
  expect(() => registerClass(type, options)).toThrow(InvalidArgument);
});
