// Every thread in the storm offers the same root, and makes every kind of call on the others'.
import assert from 'node:assert/strict';
import {
  Deadlock,
  defineInterface,
  flush,
  oneway,
  ref,
  release,
  SpaceDied,
  sync,
  t,
  withOptions,
} from 'shmorb';
import { patternedBytes, range, record } from '../../test/support/payloads.js';
import { MiB, report, seeded } from '../load/check.js';
import { tableLevels } from '../load/levels.js';

/** The cells of the tally, which all threads share. */
export const FAULTS = 0;
export const FINISHED = 1;
export const CUT_SHORT = 2;
const LANES = 2;
const SIZES = [0, 100, 5000, 70_000, 300_000, MiB];

const Borrower = defineInterface({
  name: 'storm.Borrower',
  guid: '57080000-0000-4000-8000-000000000001',
  methods: { swap: { params: [t.borrowed(t.bytes), t.inout(t.bytes), t.out(t.bytes)] } },
});

const assertWhole = (bytes, length, seed) =>
  assert(Buffer.compare(bytes, patternedBytes(length, seed)) === 0, `${length} bytes arrived damaged`);

const KINDS = {
  async plain({ peer, random }) {
    const records = range(0, 8).map(() => record(random()));
    assert.deepEqual(await Promise.all(records.map((value) => peer.echo(value))), records);
  },
  async large({ peer, size, seed }) {
    const text = String(seed % 10).repeat(size / 4);
    const back = await peer.echo({ bytes: patternedBytes(size, seed), text });
    assertWhole(back.bytes, size, seed);
    assert(back.text === text, 'a string arrived damaged');
  },
  async callback({ peer, seed }) {
    assert.equal(await peer.call((value) => value + 1, seed), seed + 1);
  },
  async handOn({ peer, other, seed }) {
    const adder = await peer.adder(seed);
    const sum = other.call(adder, 1);
    if (seed % 2) release(adder);
    assert.equal(await sum, seed + 1);
  },
  blocking({ peer, size, seed }) {
    assertWhole(sync(peer).echo(patternedBytes(size, seed)), size, seed);
    assert.equal(
      sync(peer).callBlocking((value) => value + 1, seed),
      seed + 1,
    );
  },
  async oneWay({ peer, size, seed }) {
    for (let count = 0; count < 20; count++)
      oneway(peer).verify(patternedBytes(size >> 4, seed), size >> 4, seed);
    await flush(peer);
  },
  async stream({ peer, seed }) {
    let next = 0;
    for await (const item of await peer.count(100)) {
      assert.equal(item, next++);
      if (next === seed % 200) return;
    }
    assert.equal(next, 100);
  },
  async streamHandedOn({ peer, other }) {
    assert.equal(await other.sum(await peer.count(100)), 4950);
  },
  async lent({ peer, size, seed }) {
    const [both, filled] = [patternedBytes(size, seed + 1), Buffer.alloc(size)];
    await (await peer.borrower()).swap(patternedBytes(size, seed), both, filled);
    assertWhole(both, size, seed);
    assertWhole(filled, size, seed + 1);
  },
  async shared({ peer, seed }) {
    const cells = new Int32Array(new SharedArrayBuffer(4096));
    for (const value of [seed, ~seed]) {
      await peer.store(cells, value);
      assert.equal(Atomics.load(cells, 0), value);
    }
  },
  async cancelled({ peer, seed }) {
    const controller = new AbortController();
    const call = withOptions(peer, { signal: controller.signal }).adder(seed);
    controller.abort('enough');
    await call.catch((reason) => {
      if (reason !== 'enough') throw reason;
    });
  },
};
const NAMES = Object.keys(KINDS);

/** The root of a thread. Its `drive` calls `peer` until that ends, and hands references on to `others`. */
export function rootWith(tally, sizes = SIZES) {
  function noteFault(error) {
    Atomics.add(tally, FAULTS, 1);
    report(error);
  }

  async function lane(peer, others, random, names) {
    for (;;) {
      const name = names[random(names.length)];
      const [other, size] = [others[random(others.length)], sizes[random(sizes.length)]];
      try {
        await KINDS[name]({ peer, other, size, random, seed: random(2 ** 30) });
        Atomics.add(tally, FINISHED, 1);
      } catch (error) {
        Atomics.add(tally, CUT_SHORT, 1);
        if (!(error instanceof SpaceDied || error instanceof Deadlock)) noteFault(`${name}: ${error?.stack}`);
        const failure = await peer.echo().catch((reason) => reason);
        if (failure instanceof SpaceDied) return;
        if (failure !== undefined) return noteFault(failure);
      }
    }
  }

  const borrower = {
    async swap(given, both, filled) {
      // Keeps the loan open over a turn of the event loop, where an ending can find it.
      await new Promise(setImmediate);
      filled.set(both);
      both.set(given);
    },
  };

  return {
    echo: (value) => value,
    call: (callback, value) => callback(value),
    callBlocking: (callback, value) => sync(callback)(value),
    adder: (a) => (b) => a + b,
    borrower: () => ref(borrower, Borrower),
    store: (cells, value) => void Atomics.store(cells, 0, value),
    verify(bytes, length, seed) {
      try {
        assertWhole(bytes, length, seed);
      } catch (error) {
        noteFault(error);
      }
    },
    async *count(end) {
      for (let item = 0; item < end; item++) yield item;
    },
    async sum(items) {
      let total = 0;
      for await (const item of items) total += item;
      return total;
    },
    async drive(peer, others, seed, leftOut = []) {
      const names = NAMES.filter((name) => !leftOut.includes(name));
      await Promise.all(range(0, LANES).map((index) => lane(peer, others, seeded(seed + index), names)));
    },
    levels: tableLevels,
  };
}
