import { createRequire } from 'node:module';
import { inspect } from 'node:util';
import { InvalidArgument, idOf, LimitExceeded, ref, refCount, release, SpaceDied, stats } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { kill, limit, rejectionOf, start, until } from '../support/harness.js';
import { KiB, patternedBytes, range } from '../support/payloads.js';

const HIGH_BIT = 2 ** 31;

describe('targets', () => {
  test('ref returns its object unchanged, which is copied only until then', async () => {
    const lender = await start('lender');
    const object = { size: 1 };
    expect(await lender.echo(object)).not.toBe(object);
    expect(ref(object)).toBe(object);
    expect(await lender.echo(object)).toBe(object);
    expect(Reflect.ownKeys(object)).toEqual(['size']);
  });

  test('a frozen object', async () => {
    const lender = await start('lender');
    expect(await lender.invoke(ref(Object.freeze({ double: (n) => n * 2 })), 'double', 4)).toBe(8);
  });

  test('a class instance, with inherited methods and private state', async () => {
    class Account {
      #balance = 10;
      deposit(amount) {
        this.#balance += amount;
        return this.#balance;
      }
    }
    class Savings extends Account {}
    const lender = await start('lender');
    const account = ref(new Savings());
    expect(await lender.invoke(account, 'deposit', 5)).toBe(15);
    expect(account.deposit(1)).toBe(16);
  });

  test('a module namespace', async () => {
    // Loaded by Node, because the test runner's own import gives an imitation.
    const lender = await start('lender');
    expect(
      await lender.invoke(ref(createRequire(import.meta.url)('../fixtures/arithmetic.js')), 'double', 4),
    ).toBe(8);
  });

  test.each([[[1, 2]], [new Map()], [new Date(0)], [new Error('marked')]])(
    '%o, once marked',
    async (value) => {
      const lender = await start('lender');
      expect(await lender.echo(ref(value))).toBe(value);
    },
  );

  test('an exposed root needs no marking', async () => {
    const lender = await start('lender');
    expect(await lender.self()).toBe(lender);
  });

  test.each([1, 'text', null, undefined])('ref refuses %o', (value) => {
    expect(() => ref(value)).toThrow(InvalidArgument);
  });
});

describe('functions', () => {
  test.each([
    ['an argument', (f) => f, []],
    ['an options object', (f) => ({ hooks: { onDone: f } }), ['hooks', 'onDone']],
    ['an array', (f) => [0, [f]], [1, 0]],
    ['a key of a Map', (f) => new Map([[f, 1]]), [0, 0]],
    ['a value of a Map', (f) => new Map([[1, f]]), [0, 1]],
    ['a Set', (f) => new Set([f]), [0]],
    ['a field of an error', (f) => Object.assign(new Error('failed'), { retry: f }), ['retry']],
    [
      'the last of many like rows',
      (f) => [...range(0, 99).map((cell) => ({ cell })), { cell: f }],
      [99, 'cell'],
    ],
  ])('go by reference in %s', async (_place, wrap, path) => {
    const lender = await start('lender');
    expect(
      await lender.callAt(
        wrap(() => 'called'),
        path,
      ),
    ).toBe('called');
  });

  test('go by reference inside a result', async () => {
    const lender = await start('lender');
    const [addTwo] = (await lender.adder(2)).nested;
    expect(await addTwo(3)).toBe(5);
  });

  test('take functions in their turn', async () => {
    const lender = await start('lender');
    const applyToOne = (f) => f(1);
    expect(await lender.call(applyToOne, (await lender.adder(2)).nested[0])).toBe(3);
  });

  test('pass their errors on', async () => {
    const lender = await start('lender');
    const call = lender.call(() => Promise.reject(new RangeError('from the callback')));
    await expect(call).rejects.toThrow(RangeError);
  });

  test('work after the call that brought them has returned', async () => {
    const lender = await start('lender');
    await lender.hold('double', (n) => n * 2);
    expect(await lender.callHeld('double', 21)).toBe(42);
  });

  test('report progress before the result', async () => {
    const lender = await start('lender');
    const seen = [];
    seen.push(await lender.report({ steps: 200, hooks: { onProgress: (step) => void seen.push(step) } }));
    expect(seen).toEqual([...range(0, 200), 'done']);
  });
});

describe('identity', () => {
  test('one object has one remote, and each message adds one reference', async () => {
    const lender = await start('lender');
    const counter = await lender.counter();
    expect(await lender.counter()).toBe(counter);
    const { a, b } = await lender.echo({ a: counter, b: [counter] });
    expect(a).toBe(counter);
    expect(b[0]).toBe(counter);
    expect(await lender.countOf()).toBe(3);
    expect(refCount(counter)).toBe(3);
  });

  test('an object that comes home is the original, and costs its holder nothing', async () => {
    const lender = await start('lender');
    const counter = await lender.counter();
    expect(await lender.isCounter(counter)).toBe(true);
    expect(await lender.countOf()).toBe(1);
    expect(refCount(counter)).toBe(1);
  });

  test('a listener can be removed by identity', async () => {
    const lender = await start('lender');
    const [first, second] = [(event) => `first ${event}`, (event) => `second ${event}`];
    await Promise.all([lender.on(first), lender.on(second)]);
    expect(await lender.off(first)).toBe(true);
    expect(await lender.emit('ping')).toEqual(['second ping']);
  });

  test('a thrown error can carry a reference', async () => {
    const lender = await start('lender');
    expect(await (await rejectionOf(lender.throwCounter())).counter.increment()).toBe(1);
  });

  test('awaiting, returning and logging a remote make no call', async () => {
    const lender = await start('lender');
    const remotes = [await lender.counter(), (await lender.adder(1)).nested[0]];
    const { messagesSent } = stats();
    for (const remote of remotes) {
      expect(await (async () => remote)()).toBe(remote);
      inspect(remote);
      String(remote);
      JSON.stringify(remote);
    }
    expect(stats().messagesSent).toBe(messagesSent);
  });
});

describe('IDs', () => {
  test('are given on first sending, with the high bit set only away from home', async () => {
    const lender = await start('lender');
    const object = ref({});
    expect([idOf(object), refCount(object)]).toEqual([undefined, 0]);
    await lender.hold('object', object);
    expect(idOf(object)).toBeGreaterThanOrEqual(0);
    expect(idOf(object)).toBeLessThan(HIGH_BIT);
    const away = await lender.heldId('object');
    expect(away).toBeGreaterThanOrEqual(HIGH_BIT);
    expect(away).toBeLessThan(2 ** 32);
  });

  test('stay with an object that is released and sent again', async () => {
    const lender = await start('lender');
    const callback = () => {};
    await lender.callOnce(callback);
    const id = idOf(callback);
    await until(() => refCount(callback) === 0);
    await lender.hold('callback', callback);
    expect(idOf(callback)).toBe(id);
  });

  test('of two homes do not clash', async () => {
    const lenders = await Promise.all([start('lender'), start('lender')]);
    const counters = (await Promise.all(lenders.map((lender) => lender.counters(50)))).flat();
    expect(new Set(counters.map((counter) => idOf(counter))).size).toBe(100);
    expect(await Promise.all(counters.map((counter) => counter.increment()))).toEqual(Array(100).fill(1));
  });
});

describe('a failure leaks no reference', () => {
  test('when the arguments fail halfway', async () => {
    const lender = await start('lender');
    const [fresh, sent] = [() => 'fresh', () => {}];
    await lender.hold('sent', sent);
    const { localObjects } = stats();
    await expect(lender.ignore(fresh, sent, Symbol('secret'))).rejects.toThrow(InvalidArgument);
    expect([refCount(fresh), refCount(sent), stats().localObjects]).toEqual([0, 1, localObjects]);
    expect(await lender.call(fresh)).toBe('fresh');
  });

  test('when the result fails halfway', async () => {
    const lender = await start('lender');
    await expect(lender.unsendable()).rejects.toThrow(InvalidArgument);
    expect(await lender.countOf()).toBe(0);
  });

  test('when the message is too large', async () => {
    limit({ maxMessageBytes: 64 * KiB });
    const lender = await start('lender');
    const callback = () => {};
    await expect(lender.ignore(callback, patternedBytes(128 * KiB))).rejects.toThrow(LimitExceeded);
    expect(refCount(callback)).toBe(0);
  });

  test('when the method throws', async () => {
    const lender = await start('lender');
    const callback = () => {};
    await expect(lender.holdAndThrow('callback', callback)).rejects.toThrow(RangeError);
    expect(await lender.release('callback')).toBe(true);
    await until(() => refCount(callback) === 0);
  });

  test('when the peer dies, or is dead', async () => {
    const lender = await start('lender');
    const callback = () => {};
    const pending = rejectionOf(lender.hang(callback));
    await kill(lender);
    expect(await pending).toBeInstanceOf(SpaceDied);
    await expect(lender.ignore(callback)).rejects.toThrow(SpaceDied);
    await until(() => refCount(callback) === 0);
  });
});

describe('maxReferences', () => {
  const callbacks = (count) => range(0, count).map((index) => () => index);

  test('refuses a whole call past it, and counts objects for each peer apart', async () => {
    limit({ maxReferences: 10 });
    const [full, other] = await Promise.all([start('lender'), start('lender')]);
    const sent = callbacks(10);
    await Promise.all(sent.map((callback, index) => full.hold(index, callback)));
    const extra = () => 'extra';
    const error = await rejectionOf(full.ignore(sent[0], extra));
    expect(error).toBeInstanceOf(LimitExceeded);
    expect(error.limit).toBe('maxReferences');
    expect([refCount(sent[0]), refCount(extra)]).toEqual([1, 0]);

    expect(await full.call(sent[1])).toBe(1);
    expect(await other.call(extra)).toBe('extra');
    await full.release(0);
    expect(await full.call(extra)).toBe('extra');
  });

  test('refuses a result past it', async () => {
    limit({ maxReferences: 10 });
    const lender = await start('lender');
    expect((await rejectionOf(lender.counters(11))).limit).toBe('maxReferences');
    expect(await lender.countOf(0)).toBe(0);
    for (let round = 0; round < 5; round++) for (const counter of await lender.counters(9)) release(counter);
  });
});
