import { execFileSync } from 'node:child_process';
import { PassThrough } from 'node:stream';
import { RpcTarget } from 'capnweb';
import { ref, release, SpaceDied } from 'shmorb';
import { fromCapnWeb, toCapnWeb } from 'shmorb/capnweb';
import { expect, test } from 'vitest';
import { rejectionOf, start, until } from '../../support/harness.js';
import { clientOf, serve } from '../../support/network.js';

async function open() {
  const remote = await start('network/service');
  const connect = await serve(toCapnWeb(remote));
  const logged = (line) => until(async () => (await remote.log()).includes(line));
  const holds = (count) => until(async () => (await remote.held()) === count);
  return { remote, connect, logged, holds, ...(await connect()) };
}

test('an error that is returned goes without its references, which are released', async () => {
  const { api, holds } = await open();
  const error = await api.returnedError();
  expect(Object.keys(error)).toEqual(['left']);
  await holds(1);
});

test("a client's leaving aborts a call that has a WritableStream", async () => {
  const { api, cut, logged } = await open();
  const waiting = rejectionOf(api.wait('writing', new WritableStream()));
  await logged('waits writing');
  cut();
  await Promise.all([waiting, logged('aborted writing')]);
});

test("a client's leaving aborts a call of which it holds only what builds on it", async () => {
  const { api, cut, logged } = await open();
  const first = api.wait('first');
  const second = rejectionOf(first.next());
  first[Symbol.dispose]();
  await api.add(1, 2);
  await logged('waits first');
  cut();
  await Promise.all([second, logged('aborted first')]);
});

test("a client's leaving releases the items of a stream that were not yet sent", async () => {
  const { api, cut, holds } = await open();
  await (await api.counters('x'.repeat(100_000))).getReader().read();
  cut();
  await holds(1);
});

test("a client reaches another's object only as far as the server does", async () => {
  class Guarded extends RpcTarget {
    secret() {
      return 'secret';
    }
  }
  const { api, connect } = await open();
  const other = await connect();
  await api.keep(new Guarded());
  const item = (await (await other.api.keptItems()).getReader().read()).value;
  for (const stub of [other.api.kept(), await other.api.kept(), item])
    expect((await rejectionOf(stub.secret())).message).toContain("secret' is not a function");
  await api.keep(() => 'called');
  expect(await other.api.kept()()).toBe('called');
  other.cut();
});

test('an object that comes back as an item of a stream is the original', async () => {
  const far = fromCapnWeb((await open()).api, ['keep', 'keptItems']);
  const own = () => {};
  await far.keep(own);
  for await (const item of await far.keptItems()) expect(item).toBe(own);
});

test("a remote that comes back through a gateway stays its holder's", async () => {
  const { api, remote } = await open();
  const counter = await remote.counter();
  await fromCapnWeb(api, ['keep']).keep(counter);
  const gateway = await clientOf(toCapnWeb(fromCapnWeb(api, ['kept', 'add'])));
  (await gateway.api.kept())[Symbol.dispose]();
  await gateway.api.add(1, 2);
  expect(await counter.next()).toBe(1);
});

test("a remote that the server's own object keeps outlasts the client that passed it", async () => {
  const { remote, holds } = await open();
  const kept = [];
  const keeper = ref({ keep: (object) => kept.push(object), service: () => toCapnWeb(remote) });
  const { api } = await clientOf(toCapnWeb(keeper));
  const counter = await api.service().counter();
  await api.keep(counter);
  counter[Symbol.dispose]();
  await api.service().add(1, 2);
  expect(await kept[0].next()).toBe(1);
  expect(release(kept[0])).toBe(true);
  await holds(1);
});

class Bytes extends Uint8Array {}

test.each([
  ['a locked WritableStream', (stream = new WritableStream()) => stream.getWriter() && stream],
  ['a Response that has been read', (response = new Response('a')) => response.text() && response],
  ['a subclass of a typed array', () => new Bytes(1)],
  [
    'a detached buffer',
    (buffer = new ArrayBuffer(1)) => structuredClone(buffer, { transfer: [buffer] }) && buffer,
  ],
])('%s rejects that call alone, by its path', async (_, make) => {
  const { api } = await clientOf(toCapnWeb(ref({ get: () => ({ field: make() }), one: () => 1 })));
  expect((await rejectionOf(api.get())).message).toContain('get(): the result, .field is');
  expect(await api.one()).toBe(1);
});

test("an error of the user's keeps its fields, even if its code starts with E", async () => {
  const fields = { code: 'EXPIRED', path: 'user.token', message: 'Go to /login' };
  const { api } = await clientOf(
    toCapnWeb(ref({ fail: () => Promise.reject(Object.assign(new Error(), fields)) })),
  );
  expect(await rejectionOf(api.fail())).toMatchObject(fields);
});

test('a WritableStream in a result is written to, and cannot have two places there', async () => {
  const written = [];
  const open = () => new WritableStream({ write: (chunk) => void written.push(chunk) });
  const { api } = await clientOf(toCapnWeb(ref({ open, twice: () => Array(2).fill(open()) })));
  const writer = (await api.open()).getWriter();
  await writer.write('one');
  await writer.close();
  expect(written).toEqual(['one']);
  expect((await rejectionOf(api.twice())).message).toContain('the result, [1] is a locked WritableStream');
});

test('a stream that an error points to stays open for its thrower', async () => {
  const socket = new PassThrough();
  const fail = () => Promise.reject(Object.assign(new Error('Failed.'), { socket }));
  const { api } = await clientOf(toCapnWeb(ref({ fail })));
  expect(await rejectionOf(api.fail())).not.toHaveProperty('socket');
  expect(socket.destroyed).toBe(false);
});

test('a Response cannot have two places in a result', async () => {
  const { api } = await clientOf(toCapnWeb(ref({ twice: () => Array(2).fill(new Response('a')) })));
  expect((await rejectionOf(api.twice())).message).toContain('the result, [1] is a Response');
});

test('the references in a stream that is pipelined into another call are the originals', async () => {
  const { api, cut, holds } = await open();
  expect(await api.nextOfFirst(api.counters())).toBe(1);
  cut();
  await holds(1);
});

test('a broken connection fails a stream with SpaceDied', async () => {
  const { api, cut } = await open();
  const items = await fromCapnWeb(api, ['idle']).idle();
  await items.next();
  cut();
  expect(await rejectionOf(items.next())).toBeInstanceOf(SpaceDied);
});

test('the error of a failed spawn shows neither the program nor its arguments', async () => {
  const { api, received } = await clientOf(
    toCapnWeb(ref({ run: () => execFileSync('/hidden/program', ['hidden']) })),
  );
  expect(await rejectionOf(api.run())).toMatchObject({ code: 'ENOENT', syscall: 'spawnSync' });
  expect(received.join()).not.toContain('hidden');
});
