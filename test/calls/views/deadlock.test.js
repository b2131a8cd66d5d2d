import { Deadlock, oneway, sync } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { Gate } from '../../support/gate.js';
import { start, threadTest, until } from '../../support/harness.js';
import { KiB, range } from '../../support/payloads.js';

async function startRing(size) {
  const ring = await Promise.all(range(0, size).map(() => start('ways')));
  await Promise.all(ring.map((ways, index) => ways.keep('next', ring[(index + 1) % size])));
  return ring;
}

/** Lets every thread go on only once all are inside their methods. */
async function together(ring, call) {
  const gates = ring.map(() => new Gate());
  const outcomes = ring.map((ways, index) => call(ways, gates[index].cells));
  await until(() => gates.every((gate) => gate.reached));
  for (const gate of gates) gate.open();
  return (await Promise.all(outcomes)).sort();
}

threadTest.each([2, 3, 4])('a cycle of %i blocked threads throws Deadlock in exactly one', async (size) => {
  const ring = await startRing(size);
  for (let round = 0; round < 20; round++) {
    const outcomes = await together(ring, (ways, cells) => ways.syncNext(cells, 'note', round));
    expect(outcomes).toEqual(['Deadlock', ...new Array(size - 1)]);
  }
  const logs = await Promise.all(ring.map((ways) => ways.log()));
  expect(logs.flat(), 'the calls that threw never ran').toHaveLength(20 * (size - 1));
});

threadTest('a cycle through the main thread is broken too', async () => {
  const ways = await start('ways');
  await ways.keep('stored', () => 'served');
  let outcome;
  try {
    outcome = sync(ways).askSyncLater('stored');
  } catch (error) {
    expect(error).toBeInstanceOf(Deadlock);
    expect(error.message).toMatch(/^askSyncLater\(\): thread \d+ is blocked/);
    outcome = error.name;
  }
  expect(outcome).toBe('Deadlock');
  expect(await ways.askSync('stored')).toBe('served');
});

test('threads that wait in a line, or take turns to wait on each other, get no Deadlock', async () => {
  const [first, second] = await startRing(3);
  for (let round = 0; round < 20; round++) expect(sync(first).relay('relay', 'later', round)).toBe(round);
  for (let round = 0; round < 2000; round++) expect(sync(second).callSync(Math.abs, -round)).toBe(round);
});

threadTest("threads that fill each other's inbox and then block lose nothing", async () => {
  const ring = await startRing(2);
  const outcomes = await together(ring, (ways, cells) => ways.floodNext(cells, 1000, 4 * KiB));
  expect(outcomes).toEqual([3, 'Deadlock']);
  for (const ways of ring) expect(await ways.log()).toEqual(range(0, 1000));
});

test("a blocked thread and its callee fill each other's inbox without deadlock", async () => {
  const ways = await start('ways');
  const seen = [];
  const answer = (step) => {
    seen.push(step);
    oneway(ways).count(step, new Uint8Array(KiB));
  };
  expect(sync(ways).progress(answer, 20_000, 'oneway')).toBe('done');
  expect(seen).toEqual(range(0, 20_000));
  expect(sync(ways).log()).toEqual(seen);
});

describe('a callback that returns a promise to a blocked thread', () => {
  test.each(['call', 'callSync'])('gives Deadlock to its caller, in %s()', async (method) => {
    const ways = await start('ways');
    let hasFinished = false;
    const callback = async () => {
      await null;
      hasFinished = true;
    };
    expect(() => sync(ways)[method](callback)).toThrow(Deadlock);
    await until(() => hasFinished);
  });

  test('runs on if it was called one way', async () => {
    const ways = await start('ways');
    const seen = [];
    expect(sync(ways).progress(async (step) => seen.push(await step), 2, 'oneway')).toBe('done');
    await until(() => seen.length === 2);
  });
});
