import {
  InvalidArgument,
  InvalidReference,
  onUnreferenced,
  RefCountException,
  ref,
  refCount,
  release,
  stats,
} from 'shmorb';
import { describe, expect, test, vi } from 'vitest';
import { Gate } from '../support/gate.js';
import { kill, rejectionOf, start, until } from '../support/harness.js';
import { range } from '../support/payloads.js';

describe('release', () => {
  test('drops references here and at the home, and tells when the last is gone', async () => {
    const lender = await start('lender');
    const [counter] = await Promise.all(range(0, 4).map(() => lender.counter()));
    expect(release(counter)).toBe(false);
    expect([refCount(counter), await lender.countOf()]).toEqual([3, 3]);
    expect(await counter.increment()).toBe(1);
    expect(release(counter, 3)).toBe(true);
    expect([refCount(counter), await lender.countOf()]).toEqual([0, 0]);
  });

  test('of more than is held changes nothing', async () => {
    const lender = await start('lender');
    const counter = await lender.counter();
    const error = await rejectionOf((async () => release(counter, 2))());
    expect(error).toBeInstanceOf(RefCountException);
    expect(error).toMatchObject({ refs: 1, released: 2 });
    expect(await lender.countOf()).toBe(1);
    expect(release(counter)).toBe(true);
    expect(() => release(counter)).toThrow(RefCountException);
  });

  test('refuses what is not a remote, or not a count', async () => {
    const lender = await start('lender');
    const counter = await lender.counter();
    for (const value of [{}, ref({}), () => {}, null, 1])
      expect(() => release(value)).toThrow(InvalidArgument);
    for (const count of [-1, 0.5, Number.NaN, '1'])
      expect(() => release(counter, count)).toThrow(InvalidArgument);
    expect(refCount(counter)).toBe(1);
  });

  test('Symbol.dispose drops one, and is silent when none is left', async () => {
    const lender = await start('lender');
    const [counter] = [await lender.counter(), await lender.counter()];
    for (const left of [1, 0, 0]) {
      counter[Symbol.dispose]();
      expect([refCount(counter), await lender.countOf()]).toEqual([left, left]);
    }
    const [add] = (await lender.adder(1)).nested;
    add[Symbol.dispose]();
    await expect(add(1)).rejects.toThrow(InvalidReference);
  });

  test('ends a remote for good: the object arrives again as a new one', async () => {
    const lender = await start('lender');
    const old = await lender.counter();
    const { increment } = old;
    release(old);
    const renewed = await lender.counter();
    expect(renewed).not.toBe(old);
    await expect(old.increment()).rejects.toThrow(InvalidReference);
    await expect(increment()).rejects.toThrow(InvalidReference);
    await expect(lender.ignore(old)).rejects.toThrow(InvalidReference);
    expect(await renewed.increment()).toBe(1);
  });

  test('lets calls in flight finish', async () => {
    const lender = await start('lender');
    const counter = await lender.counter();
    const gate = new Gate();
    const slow = counter.pass(gate.cells);
    const quick = range(0, 100).map(() => counter.increment());
    const passing = lender.isCounter(counter);
    release(counter);
    expect(await lender.countOf()).toBe(0);
    gate.open();
    expect(await Promise.all([slow, passing, ...quick])).toEqual(['passed', true, ...range(1, 101)]);
  });

  test('that crosses a fresh delivery frees nothing early', async () => {
    const lender = await start('lender');
    let counter = await lender.counter();
    for (let round = 1; round <= 200; round++) {
      const next = lender.counter();
      release(counter);
      counter = await next;
      expect(await counter.increment()).toBe(round);
    }
    expect([await lender.countOf(), refCount(counter)]).toEqual([1, 1]);
  });

  test('of many remotes takes few messages, and needs no call to push it', async () => {
    const lender = await start('lender');
    const counters = await lender.counters(1000);
    const { localObjects } = await lender.stats();
    const { messagesSent } = stats();
    for (const counter of counters) release(counter);
    await until(() => stats().messagesSent > messagesSent);
    expect(stats().messagesSent - messagesSent).toBeLessThan(10);
    expect((await lender.stats()).localObjects).toBe(localObjects - 1000);
  });
});

describe('onUnreferenced', () => {
  test('runs each time the last holder lets go, until unsubscribed', async () => {
    const [first, second] = await Promise.all([start('lender'), start('lender')]);
    const object = ref({});
    const [kept, dropped] = [vi.fn(), vi.fn()];
    onUnreferenced(object, kept);
    const unsubscribe = onUnreferenced(object, dropped);
    for (const round of [1, 2]) {
      await Promise.all([first.hold('object', object), second.hold('object', object)]);
      expect(refCount(object)).toBe(2);
      await first.release('object');
      await first.ignore();
      expect(kept).toHaveBeenCalledTimes(round - 1);
      await second.release('object');
      await until(() => kept.mock.calls.length === round);
      unsubscribe();
    }
    expect(dropped).toHaveBeenCalledTimes(1);
  });

  test('runs when the holder dies', async () => {
    const lender = await start('lender');
    const object = ref({});
    await Promise.all([lender.hold('a', object), lender.hold('b', object)]);
    const unreferenced = new Promise((resolve) => onUnreferenced(object, resolve));
    await kill(lender);
    await unreferenced;
    expect(refCount(object)).toBe(0);
  });

  test('refuses a remote, and a listener that is no function', async () => {
    const lender = await start('lender');
    expect(() => onUnreferenced(lender, () => {})).toThrow(InvalidArgument);
    expect(() => onUnreferenced(ref({}), 'listener')).toThrow(InvalidArgument);
  });
});
