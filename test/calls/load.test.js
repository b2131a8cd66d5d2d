import { once } from 'node:events';
import { createConnection } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { expose, oneway, sync } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { cells, load, store } from '../support/cells.js';
import { flood } from '../support/flood.js';
import { runScript, start, until } from '../support/harness.js';
import { range } from '../support/payloads.js';
import { ownAddress } from '../support/transport.js';

let served = 0;

expose({
  add(a, b) {
    served++;
    return a + b;
  },
});

/** Finishes only if timers and sockets make progress in both threads. */
async function exerciseEventLoops(port, workerTicks) {
  const ticksBefore = load(workerTicks, 0);
  const socket = createConnection(port, '127.0.0.1');
  for (let round = 0; round < 20; round++) {
    await delay(1);
    socket.write('x');
    await once(socket, 'data');
  }
  await once(socket.end(), 'close');
  await until(() => load(workerTicks, 0) > ticksBefore + 20);
}

describe.each([1, 256])('with %i in flight, timers and sockets run in both threads', (lanes) => {
  test('while the main thread floods a worker', async () => {
    const flooder = await start('flooder');
    const ticks = cells(1);
    const port = await flooder.listen(ticks);
    let done = false;
    const [calls] = await Promise.all([
      flood(flooder, lanes, () => done),
      exerciseEventLoops(port, ticks).finally(() => {
        done = true;
      }),
    ]);
    expect(calls).toBeGreaterThan(lanes);
  });

  test('while a worker floods the main thread', async () => {
    const flooder = await start('flooder');
    const [ticks, stop] = [cells(1), cells(1)];
    const port = await flooder.listen(ticks);
    served = 0;
    const [calls] = await Promise.all([
      flooder.floodMain(await ownAddress(), lanes, stop),
      until(() => served > 0)
        .then(() => exerciseEventLoops(port, ticks))
        .finally(() => store(stop, 0, 1)),
    ]);
    expect(served).toBe(calls);
  });
});

test('an idle connection neither spins nor polls, and still answers', async () => {
  const { stdout, stderr } = await runScript('idle-cpu');
  expect(stderr).toBe('');
  const { shareOfCore, sum } = JSON.parse(stdout);
  // CPU time does not grow with the machine's load. The margin is for V8's background threads.
  expect(shareOfCore).toBeLessThan(0.05);
  expect(sum).toBe(3);
});

test('a flood of one-way calls leaves timers and sockets running in both threads', async () => {
  const flooder = await start('flooder');
  const ticks = cells(1);
  const port = await flooder.listen(ticks);
  let done = false;
  const exercised = exerciseEventLoops(port, ticks).finally(() => {
    done = true;
  });
  while (!done) {
    for (let call = 0; call < 2000; call++) oneway(flooder).add(call, 1);
    await new Promise(setImmediate);
  }
  await exercised;
  expect(await flooder.add(1, 2)).toBe(3);
});

test('timers run while a thread works off the calls that it put off', async () => {
  const ways = await start('ways');
  const count = 50_000;
  let received = 0;
  await ways.keep('stored', () => void received++);
  sync(ways).tell('stored', ...range(0, count));
  await until(() => received > 0);
  expect(received).toBeLessThan(count);
  await until(() => received === count);
});

describe.each(['awaited', 'oneway'])('%s progress callbacks arrive before the result', (way) => {
  test.each([
    ['an ordinary', (remote) => remote],
    ['a blocking', sync],
  ])('of %s call', async (_kind, viewOf) => {
    const ways = await start('ways');
    const seen = [];
    seen.push(await viewOf(ways).progress((step) => void seen.push(step), 5000, way));
    expect(seen).toEqual([...range(0, 5000), 'done']);
  });
});
