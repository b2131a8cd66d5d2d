import { inspect, types } from 'node:util';
import { stats } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { HOSTILE_KEYS } from '../../support/arbitraries.js';
import { start } from '../../support/harness.js';

describe("a remote's methods", () => {
  test('are the own and inherited functions of the target, the nearest winning', async () => {
    const counter = await start('class-root');
    expect(await Promise.all([counter.own(), counter.inherited(), counter.overridden()])).toEqual([
      'own',
      'inherited',
      'derived',
    ]);
  });

  test('leave out data, getters, statics, symbols, then and toJSON', async () => {
    const counter = await start('class-root');
    for (const key of ['label', 'shadowed', 'computed', 'create', Symbol.iterator, 'then', 'toJSON']) {
      expect(counter[key], String(key)).toBeUndefined();
    }
    expect(await counter.getterRuns()).toBe(0);
  });

  test('run with the target as this, even when detached', async () => {
    const counter = await start('class-root');
    const { increment } = counter;
    expect([await counter.increment(), await increment(), await increment.call({})]).toEqual([1, 2, 3]);
  });

  test('stay with their own target when two remotes have the same shape', async () => {
    const [first, second] = await Promise.all([start('class-root'), start('class-root')]);
    const { increment } = first;
    expect([await increment(), await second.increment(), await increment()]).toEqual([1, 1, 2]);
  });

  test('may have any name', async () => {
    const reserved = ['constructor', 'then', 'toString', 'valueOf', 'toJSON'];
    const names = [...HOSTILE_KEYS, 'close', 'name', 'größe'].filter((name) => !reserved.includes(name));
    const root = await start('named-methods', { workerData: names });
    expect(await Promise.all(names.map((name) => root[name]()))).toEqual(names);
    expect(globalThis.injected).toBeUndefined();
  });

  test('may be many', async () => {
    const root = await start('named-methods', {
      // Short, because a child gets them in a variable of its environment, which Windows limits.
      workerData: Array.from({ length: 3000 }, (_, index) => `m${index}`),
    });
    expect([await root.m0(), await root.m2999()]).toEqual(['m0', 'm2999']);
  });

  test('may be none', async () => {
    expect(Object.keys(await start('named-methods', { workerData: [] }))).toEqual([]);
  });
});

test('a remote is an ordinary object: logging, awaiting or converting it makes no call', async () => {
  const counter = await start('class-root');
  const { messagesSent } = stats();

  expect(types.isProxy(counter)).toBe(false);
  expect(inspect(counter)).toBeTypeOf('string');
  expect(JSON.stringify(counter)).toBeTypeOf('string');
  expect(`${counter}`).not.toBe('from the worker');
  expect(counter.valueOf() === counter && (await counter) === counter).toBe(true);
  expect(new WeakMap([[counter, 'found']]).get(counter)).toBe('found');
  expect(stats().messagesSent).toBe(messagesSent);
});

test('a remote function is a function, with its own methods and a local call, apply and bind', async () => {
  const multiply = await start('function-root');
  expect(multiply).toBeTypeOf('function');
  expect(await multiply(6, 7)).toBe(42);
  expect(await multiply.square(5)).toBe(25);
  expect(await multiply.apply(null, [2, 3])).toBe(6);
  expect(await multiply.bind(null, 2)(4)).toBe(8);
});

test('a method gets exactly the arguments given', async () => {
  const service = await start('service');
  for (const args of [
    [],
    [undefined],
    [1, undefined, undefined],
    Array.from({ length: 1000 }, (_, index) => index),
  ]) {
    expect(await service.list(...args)).toStrictEqual(args);
  }
});

test('a call gives a real promise, of undefined if the method returns nothing', async () => {
  const call = (await start('service')).save(1);
  expect(call).toBeInstanceOf(Promise);
  expect(await call).toBeUndefined();
});
