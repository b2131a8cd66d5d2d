import { setTimeout as delay } from 'node:timers/promises';
import {
  close,
  deep,
  InvalidArgument,
  InvalidReference,
  read,
  release,
  SpaceDied,
  stats,
  ticketFor,
  withOptions,
} from 'shmorb';
import { expect, test } from 'vitest';
import { collectUntil, rejectionOf, stall, start, until } from '../../support/harness.js';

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
  expect(await rejectionOf(other.echo(d.version))).toBeInstanceOf(InvalidArgument);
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

test('a timeout cancels the step that is running, and the rest never run', async () => {
  const d = await open();
  const error = await rejectionOf(withOptions(d, { timeout: 20 }).untilAborted().toFixed());
  expect(error.name).toBe('TimeoutError');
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

test('a step that waited still knows its caller', async () => {
  const d = await open();
  expect(await d.whoCalls(d.later(1))).toBe(await d.whoCalls());
});

test('a pending iterator can be read with for await', async () => {
  const items = [];
  for await (const item of (await open()).range(3)) items.push(item);
  expect(items).toEqual([0, 1, 2]);
});
