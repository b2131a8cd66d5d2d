import { once } from 'node:events';
import { createServer } from 'node:http';
import { newHttpBatchRpcSession, nodeHttpBatchRpcResponse, RpcTarget } from 'capnweb';
import { deep, ref, revoke, stats } from 'shmorb';
import { toCapnWeb } from 'shmorb/capnweb';
import { createPool } from 'shmorb/pool';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Tally } from '../../fixtures/network/schema.js';
import { collectUntil, fixture, rejectionOf, start, until } from '../../support/harness.js';
import { clientOf, serve } from '../../support/network.js';
import { onTransport } from '../../support/transport.js';

async function open(name = 'network/service') {
  const remote = await start(name);
  const connect = await serve(toCapnWeb(remote));
  const logged = (line) => until(async () => (await remote.log()).includes(line));
  const holds = (count) => until(async () => (await remote.held()) === count);
  return { remote, connect, logged, holds, ...(await connect()) };
}

async function itemsOf(stream) {
  const items = [];
  for await (const item of stream) items.push(item);
  return items;
}

test('values, callbacks, references, functions and pipelined calls cross', async () => {
  const { api } = await open();
  const value = { a: [1n, undefined, new Date(5), Float64Array.of(1.5)], url: new URL('http://a.test/') };
  expect(await api.echo(value)).toEqual(value);
  expect(await api.apply((a, b) => a * b, 6, 7)).toBe(42);
  expect(await api.counter().next()).toBe(1);
  expect(await (await api.adder(1))(2)).toBe(3);
  expect(await api.add(api.add(1, 2), 4)).toBe(7);
});

test('streams cross both ways, with references and failures in them', async () => {
  const { api } = await open();
  const numbers = new ReadableStream({
    start(controller) {
      for (const number of [3, 4]) controller.enqueue(number);
      controller.close();
    },
  });
  expect(await api.sum(numbers)).toBe(7);
  expect(await api.text(new Response('body'))).toBe('body');
  const written = [];
  await api.write(new WritableStream({ write: (chunk) => void written.push(chunk) }));
  expect(written).toEqual(['written']);
  const failing = (await api.failing()).getReader();
  const first = failing.read();
  await expect(failing.read()).rejects.toMatchObject({ message: 'No more.', errorName: 'OutOfStock' });
  expect(await (await first).value.next()).toBe(1);
});

test('an object that comes back is the original, on both sides', async () => {
  const { api, cut } = await open();
  expect(await api.isShared(await api.shared())).toBe(true);
  expect(await api.isShared(api.shared())).toBe(true);
  await api.keep(() => 'mine');
  expect(await api.kept()()).toBe('mine');
  cut();
});

describe('a client that leaves', () => {
  test('releases all that it held, and nothing that another holds', async () => {
    const { api, cut, connect, holds } = await open();
    const other = await connect();
    const [shared, counter] = [await other.api.shared(), await other.api.counter()];
    await Promise.all([api.shared(), api.twice(), api.counter(), api.adder(1)]);
    await holds(5);
    cut();
    await holds(3);
    expect([await shared.hello(), await counter.next(), await other.api.add(1, 2)]).toEqual(['hello', 1, 3]);
    other.api[Symbol.dispose]();
    await holds(1);
  });

  test('aborts its running calls, pipelined ones too, and no others', async () => {
    const { api, cut, connect, logged, remote } = await open();
    const other = await connect();
    const calls = [
      api.wait('plain'),
      api.wait('used').name,
      api.echo(api.wait('argument')),
      other.api.wait('other'),
    ];
    const outcomes = Promise.allSettled(calls);
    await Promise.all(['argument', 'other'].map((name) => logged(`waits ${name}`)));
    cut();
    await Promise.all(['plain', 'used', 'argument'].map((name) => logged(`aborted ${name}`)));
    expect(await remote.log()).not.toContain('aborted other');
    other.cut();
    await Promise.all([outcomes, logged('aborted other')]);
  });

  test('closes its streams, even one that has nothing to send', async () => {
    const { api, cut, logged, holds } = await open();
    for (const stream of [await api.ticks('busy'), await api.idle()]) await stream.getReader().read();
    await logged('waits idle');
    cut();
    await Promise.all([logged('closed busy'), logged('aborted idle')]);
    await holds(1);
  });

  test('ends the callbacks that a worker has kept', async () => {
    const { api, cut, logged, remote } = await open();
    await api.keep((a) => a + 1);
    expect(await remote.callKept('', 1)).toBe(2);
    cut();
    await logged('death SpaceDied');
    await expect(remote.callKept('', 1)).rejects.toMatchObject({ name: 'SpaceDied', threadId: -1 });
  });

  test('does not end a worker that calls its callback without awaiting', async () => {
    const { api, cut, logged, remote } = await open();
    api.reportUnawaited(cut).catch(() => {});
    await logged('reported');
    expect(await remote.echo(1)).toBe(1);
  });
});

test("cancelling a call touches neither an earlier call's stream nor a later call", async () => {
  const { api, logged, remote } = await open();
  await api.echo(1);
  const items = (await api.idle()).getReader();
  await items.read();
  const call = api.wait('one');
  await logged('waits one');
  call[Symbol.dispose]();
  await logged('aborted one');
  expect(await api.echo(2)).toBe(2);
  expect(await remote.log()).not.toContain('aborted idle');
});

test('disposing of a call cancels it, unless another call builds on it', async () => {
  const { api, logged } = await open();
  const waiting = api.wait('disposed');
  await logged('waits disposed');
  waiting[Symbol.dispose]();
  await logged('aborted disposed');
  const counter = api.counter();
  const next = counter.next();
  counter[Symbol.dispose]();
  expect(await next).toBe(1);
});

test('a stub that is disposed of, and a callback that is released, are let go at once', async () => {
  const { api, holds } = await open();
  const [one, two] = await api.twice();
  one[Symbol.dispose]();
  expect(await two.hello()).toBe('hello');
  two[Symbol.dispose]();
  await holds(1);
  let isDisposed = false;
  await api.apply(Object.assign(() => {}, { [Symbol.dispose]: () => (isDisposed = true) }));
  await until(() => isDisposed);
});

test('what a batch over HTTP held goes when it is collected', async () => {
  const { remote } = await open();
  const target = toCapnWeb(remote);
  const server = createServer((request, response) => nodeHttpBatchRpcResponse(request, response, target));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  expect(await newHttpBatchRpcSession(`http://127.0.0.1:${server.address().port}`).counter().next()).toBe(1);
  await collectUntil(async () => (await remote.held()) === 1);
});

describe('an error', () => {
  test('keeps its name, code, cause and fields, and releases the references in them', async () => {
    const { api, holds } = await open();
    const error = await rejectionOf(api.fail());
    expect(error).toBeInstanceOf(Error);
    expect(error).toMatchObject({
      errorName: 'OutOfStock',
      message: 'None left.',
      code: 'SOLD_OUT',
      left: { boxes: 0 },
    });
    expect(error.cause).toBeInstanceOf(RangeError);
    await holds(1);
  });

  test('shows no stack, path or ID, even where the server sends stacks', async () => {
    const remote = await start('network/service');
    const { api, received } = await clientOf(toCapnWeb(remote), { onSendError: (error) => error });
    await rejectionOf(api.fail());
    expect((await rejectionOf(api.readMissing())).code).toBe('ENOENT');
    expect((await rejectionOf(api.exit())).code).toBe('ERR_ORB_SPACE_DIED');
    expect((await rejectionOf(api.add(1, 2))).errorName).toBe('SpaceDied');
    expect(received.join()).not.toMatch(/fixtures|\.js|thread|process|pid|origin| at /i);
  });
});

test.each([
  ['map', 'the result, .rows[1].index is a Map'],
  ['cycle', 'the result, .inner.outer is a cycle'],
  ['regexp', 'the result, [0] is a RegExp'],
  ['key', 'the result, .counts.constructor has a key'],
  ['late', 'the result, .first is a Set'],
])('a result with a %s rejects that call alone, by its path, and leaves nothing held', async (name, text) => {
  const { api, holds } = await open();
  await expect(api.uncarried(name)).rejects.toMatchObject({
    code: 'ERR_ORB_INVALID_ARGUMENT',
    message: expect.stringContaining(`uncarried(): ${text}`),
  });
  expect(await api.add(1, 2)).toBe(3);
  await holds(1);
});

test('shared memory is refused, and not copied', async () => {
  const { api } = await clientOf(
    toCapnWeb(ref({ get: () => ({ cells: new Int32Array(new SharedArrayBuffer(4)) }) })),
  );
  await expect(api.get()).rejects.toThrow('get(): the result, .cells is shared memory');
});

test('a client reaches the methods and nothing else', async () => {
  const { api } = await open();
  const counter = await api.counter();
  expect(await Promise.all([api.version, counter.count, api.add.name, api.served])).toEqual([
    undefined,
    undefined,
    '',
    undefined,
  ]);
  expect((await rejectionOf(api.missing())).message).toContain("missing' is not a function");
  expect((await rejectionOf(api.add.call(0, 1, 2))).message).toContain("add.call' is not a function");
});

test('an interface checks arguments, hides other methods, and gives objects and structs their types', async () => {
  const { api } = await open('network/bank');
  const tally = await api.open();
  await expect(tally.add('1')).rejects.toThrow('add(): argument 1 must be');
  expect((await rejectionOf(api.secret())).message).toContain("secret' is not a function");
  expect((await rejectionOf(tally.reset())).message).toContain("reset' is not a function");
  await expect(api.fill(new Uint8Array(1))).rejects.toThrow('over a network');
  expect(await api.mirror({ x: 1, y: 2 })).toEqual({ x: 2, y: 1 });
  await expect(api.mirror({ x: 1 })).rejects.toThrow('.y');
  class Doubling extends RpcTarget {
    add(amount) {
      return 2 * amount;
    }
  }
  expect([await api.bump(tally), await api.bump(new Doubling())]).toEqual([5, 10]);
  await expect(api.bump(new RpcTarget())).rejects.toThrow('add');
  expect((await itemsOf(await api.opening())).length).toBe(1);
});

test("an object of the server's own thread is checked, counted and revoked like any other", async () => {
  const tally = ref({ add: (amount) => amount }, Tally);
  const { localObjects } = stats();
  const { api } = await clientOf(toCapnWeb(ref({ tally: () => tally })));
  const stub = await api.tally();
  expect(stats().localObjects).toBe(localObjects + 1);
  await expect(stub.add(0.5)).rejects.toThrow('add(): argument 1 must be');
  revoke(tally);
  await expect(stub.add(1)).rejects.toThrow('revoked');
  stub[Symbol.dispose]();
});

test("a pool's maxQueue pushes back, and a client's leaving empties the queue", async () => {
  const pool = await createPool(
    fixture('network/service'),
    onTransport({ size: 1, concurrency: 1, maxQueue: 1 }),
  );
  const { api, cut } = await clientOf(toCapnWeb(pool.api));
  const waiting = Promise.allSettled([api.wait('running'), api.wait('queued')]);
  await expect(api.add(1, 2)).rejects.toMatchObject({ errorName: 'LimitExceeded', limit: 'maxQueue' });
  cut();
  await Promise.all([waiting, until(() => pool.stats().queued + pool.stats().running === 0)]);
  expect(await pool.api.add(1, 2)).toBe(3);
  await pool.close();
});

test('toCapnWeb refuses what is no reference', async () => {
  const remote = await start('network/service');
  for (const given of [undefined, { add() {} }, deep(remote)])
    expect(() => toCapnWeb(given)).toThrow('toCapnWeb(): expected a remote');
});
