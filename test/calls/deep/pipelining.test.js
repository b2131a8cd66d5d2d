import { setTimeout as delay } from 'node:timers/promises';
import {
  close,
  deep,
  InvalidArgument,
  InvalidReference,
  onUnreferenced,
  read,
  ref,
  registerClass,
  release,
  SpaceDied,
  stats,
  sync,
  ticketFor,
  withOptions,
} from 'shmorb';
import { expect, test } from 'vitest';
import { collectUntil, kill, rejectionOf, stall, start, until } from '../../support/harness.js';

const open = async () => deep(await start('deep/service'));
const heldAt = async (remote) => (await remote.stats()).localObjects;

test('a chain is sent whole before any of it is answered, and gets one reply', async () => {
  const remote = await start('deep/service');
  const resume = await stall(remote);
  const { messagesSent } = stats();
  const result = read(deep(remote).open(1).forkLater().fork().next());
  expect(stats().messagesSent - messagesSent).toBe(5);
  await resume();
  expect(await result).toBe(2);
});

test('a result that could not be copied can be used, many times, until it is released', async () => {
  const d = await open();
  const held = d.uncopyable();
  expect([await held.size, await held.size]).toEqual([7, 7]);
  expect(release(held)).toBe(true);
  expect(await rejectionOf(held.size)).toBeInstanceOf(InvalidReference);
  expect(await rejectionOf(d.uncopyable())).toBeInstanceOf(InvalidArgument);
});

test('calls on one pending result keep their order', async () => {
  const counter = (await open()).open(0).forkLater();
  expect(await Promise.all([counter.next(), counter.next(), counter.next()])).toEqual([1, 2, 3]);
});

test('a pending result or a property is an argument at any depth, of a plain call too', async () => {
  const remote = await start('deep/service');
  const d = deep(remote);
  const one = d.later(1);
  expect(await d.echo(one)).toBe(1);
  expect(
    await remote.echo({ list: [d.later(2)], map: new Map([[d.version, new Set([d.open(4).count])]]) }),
  ).toEqual({
    list: [2],
    map: new Map([[3, new Set([4])]]),
  });
  expect(await d.echo(d.open(6)).next()).toBe(7);
  expect(await d.later(d.later(0)).toFixed(1)).toBe('0.0');
});

test('a pending result cannot go to another home', async () => {
  const [d, other] = [await open(), await open()];
  expect((await rejectionOf(other.echo(d.later(1)))).message).toMatch(/Await it first/);
  expect(await other.echo(d.version)).toBe(3);
  expect(() => ticketFor(d.open())).toThrow(InvalidArgument);
});

test('an awaited result is let go at its home, and what arrived serves later reads', async () => {
  const remote = await start('deep/service');
  const d = deep(remote);
  const before = (await remote.stats()).localObjects;
  const user = d.echo({ name: 'Ada' });
  expect(await user).toBe(await user);
  expect((await remote.stats()).localObjects).toBe(before);
  expect([await user.name, await d.echo(user.name)]).toEqual(['Ada', 'Ada']);
  expect((await rejectionOf(user.name.trim())).message).toMatch(/has been awaited/);
});

test('a failure rejects all that depends on it, which then does not run, and raises no warning', async () => {
  const d = await open();
  const failed = d.failLater('first');
  const errors = await Promise.all(
    [failed.a.b(), d.note(failed), failed, d.note(d.echo(Symbol()))].map(rejectionOf),
  );
  expect(errors.map(({ name }) => name)).toEqual([
    'RangeError',
    'RangeError',
    'RangeError',
    'InvalidArgument',
  ]);
  await delay(600);
  expect([await d.log, await d.warnings]).toEqual([[], []]);
});

test('a failure that nobody awaits is one warning, however long its chain', async () => {
  const d = await open();
  d.fail('unheard').a().b().c = 1;
  d.fail('alone').a().b();
  await until(async () => (await d.warnings.length) === 2);
  expect(await d.warnings).toEqual([
    ['ERR_ORB_ONE_WAY', 'unheard'],
    ['ERR_ORB_ONE_WAY', 'alone'],
  ]);
});

test('a signal cancels the step that is running, and the rest never run', async () => {
  const [d, controller] = [await open(), new AbortController()];
  const failure = rejectionOf(withOptions(d, { signal: controller.signal }).untilAborted().toFixed());
  await d.echo('it has started');
  controller.abort();
  expect((await failure).name).toBe('AbortError');
  const late = withOptions(d, { timeout: 20 }).never().toFixed();
  expect((await rejectionOf(late)).name).toBe('TimeoutError');
  await until(async () => (await d.log.length) === 1);
  expect(await d.warnings).toEqual([]);
});

test('the steps of chains are freed, after success, failure and cancellation', async () => {
  const remote = await start('deep/service');
  const d = deep(remote);
  const before = [(await remote.stats()).localObjects, stats().remoteObjects];
  await (async () => {
    await d.open().fork().next();
    await rejectionOf(d.open().nope().next());
    await rejectionOf(withOptions(d, { timeout: 5 }).never().next());
    d.lease();
  })();
  await collectUntil(
    async () => (await remote.stats()).localObjects === before[0] && stats().remoteObjects === before[1],
  );
  expect(await d.log).toEqual(['returned']);
});

test("the home's death rejects the chain, and the holder's frees its results", async () => {
  const [d, home] = [await open(), await start('deep/service')];
  expect(await rejectionOf(d.exit().next().next())).toBeInstanceOf(SpaceDied);
  const before = await heldAt(home);
  const holder = await start('deep/holder');
  await holder.hold(home, 10);
  expect(await heldAt(home)).toBeGreaterThan(before + 9);
  await close(holder);
  await until(async () => (await heldAt(home)) === before);
});

test('a chain that fails after its holder has ended is one warning', async () => {
  const [home, holder] = [await start('deep/service'), await start('deep/holder')];
  await holder.startChain(home);
  await kill(holder);
  await until(async () => (await deep(home).warnings.length) > 0);
  await delay(600);
  expect(await deep(home).warnings).toEqual([['ERR_ORB_ONE_WAY', 'left']]);
});

test('a step that waited still knows its caller', async () => {
  const d = await open();
  expect(await d.whoCalls(d.later(1))).toBe(await d.whoCalls());
});

test('a pending iterator can be read with for await', async () => {
  const items = [];
  for await (const item of (await open()).range(3)) items.push(item);
  expect(items).toEqual([0, 1, 2]);
});

test('a result is let go when it is disposed of', async () => {
  const remote = await start('deep/service');
  const before = await heldAt(remote);
  const counter = deep(remote).open(1);
  counter[Symbol.dispose]();
  expect(await heldAt(remote)).toBe(before);
});

test('a result that is released early stays open for the calls already made on it', async () => {
  const d = await open();
  const range = d.rangeLater(3);
  const first = range.next(d.later(0, 60));
  release(range);
  expect(await first).toEqual({ value: 0, done: false });
});

test('a kept result counts as a reference, which ends after its last use', async () => {
  const d = await open();
  const lease = d.leaseLater();
  const used = lease.use(d.later(0, 60));
  release(lease);
  await used;
  await until(async () => (await d.log.length) === 2);
  expect(await d.log).toEqual(['used', 'returned']);
});

test.each([
  ['an earlier step has failed', (d, lease) => d.failLater('no').keep(lease)],
  ['its path leads nowhere', (d, lease) => d.nope(lease)],
  ['an argument leads nowhere', (d, lease) => d.keep(lease, d.nothing.a)],
])('a step gives back the references that it brought if %s', async (_why, use) => {
  const lease = ref({});
  let isReturned = false;
  onUnreferenced(lease, () => {
    isReturned = true;
  });
  await rejectionOf(use(await open(), lease));
  await until(() => isReturned);
});

test("an argument's path goes through promises and remotes, as a call's does", async () => {
  const [d, other] = [await open(), await start('deep/service')];
  await d.keep(other);
  expect(await d.echo([d.ready, d.ready.name, d.kept.version])).toEqual([{ name: 'ready' }, 'ready', 3]);
});

test('a path in an awaited copy does not read a remote as if it were its object', async () => {
  const d = await open();
  const both = d.echo({ shop: d.shop });
  await both;
  expect((await rejectionOf(both.shop.till)).message).toMatch(/is a remote/);
});

test('a blocked thread serves a chain that starts from an object which it passed', async () => {
  const remote = await start('deep/service');
  expect(await remote.receive((passed) => deep(passed).open(1).fork().next())).toBe(2);
  expect(sync(remote).receive((passed) => sync(deep(passed).open(4)).next())).toBe(5);
});

test('a typed reference takes a view of a remote, and refuses one that is not yet a remote', async () => {
  const d = await open();
  const shop = await d.shop;
  expect([await shop.visit(deep(shop)), await d.shop.visit(d.shop)]).toEqual([true, true]);
  for (const view of [d.shop, d.open()])
    expect((await rejectionOf(shop.visit(view))).message).toMatch(/not yet a remote/);
});

test('a pending result inside a registered class is refused', async () => {
  class Box {}
  const d = await open();
  registerClass(Box, { encode: () => [d.version], decode: () => new Box() });
  expect((await rejectionOf(d.echo(new Box()))).message).toMatch(/holds a deep view/);
});
