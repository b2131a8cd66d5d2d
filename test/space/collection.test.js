import { InvalidReference, onDeath, onUnreferenced, refCount, release, stats } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { Gate } from '../support/gate.js';
import { collectUntil, limit, start, threadTest, until } from '../support/harness.js';
import { range } from '../support/payloads.js';

/** Gives `use` a remote that no frame of the test keeps alive. The result is boxed, so it is not awaited. */
function withCounter(lender, use = () => {}, name = 'default') {
  return lender.counter(name).then((counter) => ({ result: use(counter) }));
}

/** Resolves once finalizers have run, as shown by the release of a remote made for the purpose. */
async function sweep(lender) {
  await withCounter(lender, undefined, 'canary');
  await collectUntil(async () => (await lender.countOf('canary')) === 0);
}

async function untilWorkerCollects(lender, condition) {
  await until(() => lender.collect().then(condition));
}

describe('a collected remote', () => {
  test('gives back all of its references', async () => {
    const lender = await start('lender');
    const { remoteObjects } = stats();
    await Promise.all(range(0, 3).map(() => withCounter(lender)));
    await collectUntil(async () => (await lender.countOf()) === 0);
    expect(stats().remoteObjects).toBe(remoteObjects);
  });

  test('runs onUnreferenced at its home, which then lets the object go', async () => {
    const lender = await start('lender');
    let unreferenced = false;
    const notice = () => {
      unreferenced = true;
    };
    const weak = await (async () => {
      const callback = () => {};
      onUnreferenced(callback, notice);
      await lender.ignore(callback);
      return new WeakRef(callback);
    })();
    await untilWorkerCollects(lender, () => unreferenced);
    await collectUntil(() => weak.deref() === undefined);
  });

  test('that was released takes nothing from its successor', async () => {
    const lender = await start('lender');
    await withCounter(lender, release);
    const counter = await lender.counter();
    await sweep(lender);
    expect(await lender.countOf()).toBe(1);
    expect(await counter.increment()).toBe(1);
  });

  threadTest('works when it arrives again before its finalizer has run', async () => {
    const holder = await start('late-finalizers');
    const callback = () => 'called';
    await holder.ignore(callback);
    await until(async () => (await holder.collect()) > 0);
    expect(refCount(callback)).toBe(1);

    await holder.hold(callback);
    await holder.finalize();
    expect(await holder.callHeld()).toBe('called');
    expect(await holder.heldCount()).toBe(refCount(callback));
    await holder.releaseAll();
    await until(() => refCount(callback) === 0);
  });
});

describe('collection does not disturb', () => {
  test('a call in flight', async () => {
    const lender = await start('lender');
    const gate = new Gate();
    const { result: call } = await withCounter(lender, (counter) => counter.pass(gate.cells));
    await sweep(lender);
    gate.open();
    expect(await call).toBe('passed');
    await collectUntil(async () => (await lender.countOf()) === 0);
  });

  test('a detached method', async () => {
    const lender = await start('lender');
    const { result: increment } = await withCounter(lender, (counter) => counter.increment);
    await sweep(lender);
    expect(await increment()).toBe(1);
  });

  test('a death listener', async () => {
    const lender = await start('lender');
    const { result: death } = await withCounter(
      lender,
      (counter) => new Promise((resolve) => onDeath(counter, resolve)),
    );
    await sweep(lender);
    await lender.revoke();
    expect(await death).toBeInstanceOf(InvalidReference);
  });

  test('another remote to the same thread', async () => {
    const lender = await start('lender');
    const kept = await lender.counter('kept');
    await sweep(lender);
    expect(await kept.increment()).toBe(1);
  });

  test('a callback that only another thread holds', async () => {
    const lender = await start('lender');
    await lender.hold('callback', () => 'alive');
    await sweep(lender);
    await lender.collect();
    expect(await lender.callHeld('callback')).toBe('alive');
  });
});

test('a remote is collected once its death listener is unsubscribed', async () => {
  const lender = await start('lender');
  await withCounter(lender, (counter) => void onDeath(counter, release)());
  await collectUntil(async () => (await lender.countOf()) === 0);
});

describe('a fresh callback in each of many calls leaves both tables flat', () => {
  test.each([
    ['released', 'callOnce'],
    ['left to the collector', 'call'],
  ])('when %s', async (_how, method) => {
    const batch = 2000;
    limit({ maxReferences: batch });
    const lender = await start('lender');
    const { localObjects } = stats();
    const { remoteObjects } = await lender.stats();
    for (let round = 0; round < 10; round++) {
      const results = await Promise.all(range(0, batch).map((index) => lender[method](() => index)));
      expect(results).toEqual(range(0, batch));
      const flat = () => stats().localObjects === localObjects;
      await (method === 'call' ? untilWorkerCollects(lender, flat) : until(flat));
      expect((await lender.stats()).remoteObjects).toBe(remoteObjects);
    }
  });
});
