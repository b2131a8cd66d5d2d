import { inspect } from 'node:util';
import { isProxy } from 'node:util/types';
import { deep, InvalidArgument, oneway, read, refCount, release, sync, workerOf } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { rejectionOf, start, until } from '../../support/harness.js';

const open = async () => deep(await start('deep/service'));

test('properties, getters and nested methods are reached, and the remote stays a real object', async () => {
  const remote = await start('deep/service');
  const d = deep(remote);
  expect([
    await d.version,
    await d.users.get(1),
    await d.users.names.length,
    await read(d.users.names),
  ]).toEqual([3, 'Grace', 2, ['Ada', 'Grace']]);
  expect([await d.missing, await d.ready.name, await d.users.names[0].toUpperCase()]).toEqual([
    undefined,
    'ready',
    'ADA',
  ]);
  await expect(read(d.broken)).rejects.toThrow('getter');
  expect([isProxy(remote), remote.version, (await d) === d, workerOf(d)]).toEqual([
    false,
    undefined,
    true,
    workerOf(remote),
  ]);
});

test('assignments and calls start in order with plain calls, awaited or not', async () => {
  const remote = await start('deep/service');
  const d = deep(remote);
  d.note('first');
  remote.note('second');
  d.log[2] = 'third';
  oneway(d).log.push('fourth');
  expect(await d.log).toEqual(['first', 'second', 'third', 'fourth']);
});

test('an assignment that fails is a warning at the home', async () => {
  const d = await open();
  d.frozen.fixed = 2;
  await until(async () => (await d.warnings.length) > 0);
  expect(await d.warnings).toEqual([['ERR_ORB_ONE_WAY', 'frozen.fixed: frozen.fixed cannot be assigned.']]);
});

test('new gives a reference, whether it is awaited or used at once', async () => {
  const d = await open();
  const counter = await new d.Counter(5);
  expect([
    await counter.next(),
    await deep(counter).count,
    await new d.Counter(1).next(),
    await d.Counter.made,
  ]).toEqual([6, 6, 2, 2]);
  expect([refCount(counter), release(counter)]).toEqual([1, true]);
  await expect(read(new d.Counter(-1))).rejects.toThrow('negative');
});

test.each([
  [(d) => d.users.nope.get(1), 'users.nope.get(): users.nope is undefined, so it has no property "get".'],
  [(d) => d.nothing.a.b, 'nothing.a.b: nothing is null, so it has no property "a".'],
  [(d) => d.version(), 'version(): version is 3, not a function.'],
  [(d) => new d.echo(), 'echo(): echo is a function, not a class.'],
  [(d) => d.open(1).nope().next().x, 'open().nope().next().x: open().nope is undefined, not a function.'],
])('a path that leads nowhere names the whole path and the step: %#', async (use, message) => {
  const error = await rejectionOf(use(await open()));
  expect([error instanceof InvalidArgument, error.message]).toEqual([true, message]);
});

test.each([
  (d) => d.constructor,
  (d) => d.echo.constructor('return process')(),
  (d) => d.Counter.prototype,
  (d) => Reflect.get(d, '__proto__'),
  (d) => d.users.toString(),
  (d) => d.users.__defineGetter__('x', () => 1),
  (d) => d.echo.call(undefined, 1),
  (d) => d.users.names[0].constructor,
  (d) => d.open().constructor,
])('what leads out of the object is refused: %s', async (use) => {
  expect(await rejectionOf(use(await open()))).toBeInstanceOf(InvalidArgument);
});

test('an object with interfaces offers their methods, checked, and nothing else', async () => {
  const d = await open();
  expect([await d.shop.find(7), await d.shop.find(7).secret]).toEqual([{ id: 7 }, undefined]);
  for (const refused of [
    d.shop.till,
    d.shop.find,
    d.shop.find.name,
    d.log.map(d.shop.find),
    d.shop.find('7'),
    d.shop.fill(Buffer.alloc(1)),
    deep(await d.shop).till,
  ])
    expect(await rejectionOf(refused)).toBeInstanceOf(InvalidArgument);
  expect(() => {
    sync(d).shop.find = 1;
  }).toThrow(InvalidArgument);
});

test("a declared stream's items are checked, and have only their declared fields", async () => {
  const items = await (await open()).shop.list([1, 'two'].values());
  expect((await items.next()).value).toEqual({ id: 1 });
  expect((await rejectionOf(items.next())).message).toMatch(/an item.*id must be/);
});

test("a stream's workings and built-in methods are out of reach", async () => {
  const remote = await start('deep/service');
  const stream = await remote.range(1);
  expect(() => deep(stream)).toThrow(InvalidArgument);
  expect(() => {
    sync(deep(remote)).log.push.mark = 1;
  }).toThrow(/cannot be assigned/);
});

test('a path goes on through a remote of a third thread', async () => {
  const [d, other] = [await open(), await start('deep/service')];
  await d.keep(other);
  expect([await d.kept.version, await d.kept.users.get(0)]).toEqual([3, 'Ada']);
});

test('logging a view makes no call', async () => {
  const d = await open();
  expect([`${d.users.names}`, JSON.stringify({ d }), inspect(d.users)]).toEqual([
    '[deep view users.names]',
    '{}',
    expect.any(String),
  ]);
});

describe('under sync', () => {
  test('each call blocks, and an instance stays at its home', async () => {
    const d = sync(await open());
    const counter = d.open(1);
    expect([
      counter.next(),
      counter.forkLater().next(),
      read(counter.count),
      new d.Counter(8).next(),
    ]).toEqual([2, 3, 2, 9]);
    expect([d.echo({ list: [new Map()] }), d.echo(new URL('a:b')), d.later(4)]).toEqual([
      { list: [new Map()] },
      new URL('a:b'),
      4,
    ]);
    d.level = 5;
    expect([read(d.level), read(d.echo(counter).count), release(counter, 2)]).toEqual([5, 2, true]);
    expect(() => d.fail('no')).toThrow(RangeError);
  });

  test('the views combine in either order', async () => {
    const remote = await start('deep/service');
    expect([deep(sync(remote)).users.get(0), sync(deep(remote).open(1)).next()]).toEqual(['Ada', 2]);
  });
});

test('a view shows its path when it is logged, and when it cannot be iterated', async () => {
  const d = await open();
  expect(inspect(d.users.names)).toBe('[deep view users.names]');
  await expect(d.version[Symbol.asyncIterator]().next()).rejects.toThrow(
    'version: the value is not iterable.',
  );
});
