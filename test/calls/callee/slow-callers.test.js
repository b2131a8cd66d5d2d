import { close, flush, ref, release, sync } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { Gate } from '../../support/gate.js';
import { hostedTest, kill, limit, stall, start, threadTest, until } from '../../support/harness.js';
import { KiB, MiB, range } from '../../support/payloads.js';

const CALLS = 40;

/** A client makes its calls on a server, and then stops taking replies until the gate opens. */
async function startSlowClient() {
  limit({ maxBacklogBytes: MiB });
  const [server, client] = await Promise.all([start('fragile'), start('slow-client')]);
  const gate = new Gate();
  const lengths = client.callAndBlock(server, CALLS, 300 * KiB, gate.cells);
  await until(() => gate.reached);
  return { server, client, gate, lengths };
}

describe('a caller that is slow to take its replies', () => {
  threadTest('has its further calls held back, in order, while others are served', async () => {
    const { server, gate, lengths } = await startSlowClient();
    expect(await server.started()).toEqual([0, 1, 2, 3]);
    gate.open();
    expect(await lengths).toEqual(range(0, CALLS).map(() => 300 * KiB));
    expect(await server.started()).toEqual(range(0, CALLS));
  });

  threadTest('has them run before close() ends the callee', async () => {
    const { server, gate, lengths } = await startSlowClient();
    await close(server);
    gate.open();
    expect(await lengths).toHaveLength(CALLS);
  });

  threadTest('has them run when it dies', async () => {
    const { server, client, gate, lengths } = await startSlowClient();
    await Promise.allSettled([lengths, kill(client)]);
    // Deno's thread ends only when it has left its wait.
    gate.open();
    await until(async () => (await server.started()).length === CALLS);
  });

  threadTest('has them run before those of a thread that it hands the object to', async () => {
    limit({ maxBacklogBytes: MiB });
    const [server, client, third] = await Promise.all(
      ['fragile', 'slow-client', 'fragile'].map((name) => start(name)),
    );
    const gate = new Gate();
    const lengths = client.callAndBlock(server, CALLS, 300 * KiB, gate.cells, third);
    await until(async () => (await server.started()).includes('third'));
    expect(await server.started()).toEqual([...range(0, CALLS), 'third']);
    gate.open();
    await lengths;
  });

  test('has them run before its own reply is delivered', async () => {
    limit({ maxBacklogBytes: MiB });
    const client = await start('slow-client');
    let started = 0;
    const server = ref({ bytes: (length) => new Uint8Array(length).fill(++started) });
    const gate = new Gate();
    await client.callAndReturn(server, CALLS, 300 * KiB, gate.cells);
    expect(started).toBe(CALLS);
    gate.open();
  });

  test('can still make a blocking call', async () => {
    limit({ maxBacklogBytes: MiB });
    const server = await start('fragile');
    const calls = range(0, CALLS).map((label) => server.bytes(300 * KiB, label));
    expect(sync(server).started()).toEqual(range(0, CALLS));
    await Promise.all(calls);
  });
});

hostedTest('any number of new callers may send shared memory to a busy thread', async () => {
  const [home, ...others] = await Promise.all([
    start('service'),
    ...range(0, 12).map(() => start('fragile')),
  ]);
  const cells = others.map(() => new Int32Array(new SharedArrayBuffer(4)));
  const resume = await stall(home);
  const calls = others.map((other, i) => other.call(home, 'fill', cells[i], i + 1));
  await Promise.all(others.map(flush));
  await Promise.all([resume(), ...calls]);
  expect(cells.map(([value]) => value)).toEqual(range(1, 13));
});

test('objects with ever new methods keep working, here and when handed on', async () => {
  const [home, third] = await Promise.all([start('fragile'), start('fragile')]);
  const first = await home.named('first');
  for (const i of range(0, 1500)) {
    const object = await home.named(`on${i}`);
    expect(await third.use(object, `on${i}`)).toBe(`on${i}`);
    release(object);
  }
  expect(await third.use(first, 'first')).toBe('first');
});
