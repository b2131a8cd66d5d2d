import { createRequire } from 'node:module';
import { RpcTarget } from 'capnweb';
import { InvalidArgument, onDeath, SpaceDied, sync, withOptions } from 'shmorb';
import { fromCapnWeb, toCapnWeb } from 'shmorb/capnweb';
import { expect, test } from 'vitest';
import { Bank, OutOfStock, Point } from '../../fixtures/network/schema.js';
import { collectUntil, rejectionOf, start, until } from '../../support/harness.js';
import { clientOf } from '../../support/network.js';

const NAMES = [
  'add',
  'echo',
  'wait',
  'fail',
  'apply',
  'counter',
  'shared',
  'isShared',
  'ticks',
  'sum',
  'map',
];

/** A service, reached over the network from this thread, and a second worker that is given the reference. */
async function open(name = 'network/service', methods = NAMES) {
  const [home, user] = await Promise.all([start(name), start('network/service')]);
  const client = await clientOf(toCapnWeb(home));
  const far = fromCapnWeb(client.api, methods);
  await user.keep(far);
  const logged = (worker, line) => until(async () => (await worker.log()).includes(line));
  return { home, user, far, logged, ...client };
}

test('its own thread and another can call it, and the other can block', async () => {
  const { far, user } = await open();
  expect([
    await far.add(1, 2),
    await user.callKept('add', 3, 4),
    await user.blockOnKept('add', 5, 6),
  ]).toEqual([3, 7, 11]);
  expect(await user.callKept('apply', (a) => a + 1, 1)).toBe(2);
  expect(far.held).toBeUndefined();
  expect(() => sync(far)).toThrow("holds the object's connection");
  await expect(far.map()).rejects.toThrow('cannot be called');
});

test('streams cross both ways, and leaving the loop closes the source', async () => {
  const { far, home, user, logged } = await open();
  expect(await far.sum([1, 2, 3].values())).toBe(6);
  for await (const tick of await user.callKept('ticks', 'far')) if (tick === 3) break;
  await logged(home, 'closed far');
});

test('an object that comes back is the original, on both sides', async () => {
  const { far, user } = await open();
  const own = () => {};
  expect(await far.isShared(await far.shared())).toBe(true);
  expect((await far.echo({ own })).own).toBe(own);
  expect(await far.echo(own)).toBe(own);
  expect(await far.echo(user)).toBe(user);
  expect(await user.callKept('add', 1, 1)).toBe(2);
});

test('an object that it returns has the methods that it is then given', async () => {
  const { far } = await open();
  expect(await fromCapnWeb(await far.counter(), ['next']).next()).toBe(1);
});

test('an interface describes the objects that it returns, for any thread', async () => {
  const { far, user } = await open('network/bank', Bank);
  expect(await user.useBank(far)).toEqual([
    [2, true],
    [2, true],
  ]);
  for await (const tally of await far.opening()) expect(await tally.add(4)).toBe(4);
  expect(await far.mirror(new Point({ x: 1, y: 2 }))).toStrictEqual(new Point({ x: 2, y: 1 }));
  await expect(user.callKept('bump', 5)).rejects.toThrow('bump(): argument 1 must be');
});

test('an error has its name, class, code and fields', async () => {
  const { far, user } = await open();
  for (const error of [await rejectionOf(far.fail()), await rejectionOf(user.callKept('fail'))]) {
    expect(error).toBeInstanceOf(OutOfStock);
    expect(error).toMatchObject({ name: 'OutOfStock', code: 'SOLD_OUT', left: { boxes: 0 } });
    expect(error).not.toHaveProperty('errorName');
  }
});

test('an argument that cannot be carried rejects that call alone, by its path', async () => {
  const { far } = await open();
  const error = await rejectionOf(far.echo(1, { rows: [new Map()] }));
  expect(error).toBeInstanceOf(InvalidArgument);
  expect(error.message).toContain('echo(): argument 2, .rows[0] is a Map');
  expect(await far.add(1, 2)).toBe(3);
});

test('a cancellation reaches the far method', async () => {
  const { far, home, logged } = await open();
  const controller = new AbortController();
  const waiting = rejectionOf(withOptions(far, { signal: controller.signal }).wait('far'));
  await logged(home, 'waits far');
  controller.abort('enough');
  expect(await waiting).toBe('enough');
  await logged(home, 'aborted far');
});

test('a broken connection rejects pending calls, blocking ones too, and fires onDeath', async () => {
  const { far, home, user, cut, logged } = await open();
  const died = new Promise((resolve) => onDeath(far, resolve));
  const [own, blocked] = [rejectionOf(far.wait('own')), user.blockOnKept('wait', 'blocked')];
  await logged(home, 'waits blocked');
  cut();
  expect(await blocked).toBe('SpaceDied');
  for (const error of [
    await own,
    await died,
    await rejectionOf(far.add(1, 2)),
    await new Promise((resolve) => onDeath(far, resolve)),
  ])
    expect(error).toBeInstanceOf(SpaceDied);
  await logged(user, 'death SpaceDied');
});

test('what it returned is released at its home by disposal and by collection, and the session goes on', async () => {
  const { far, home, api } = await open();
  const counter = await far.counter();
  await far.counter();
  expect(await home.held()).toBe(3);
  counter[Symbol.dispose]();
  await collectUntil(async () => (await home.held()) === 1);
  far[Symbol.dispose]();
  await expect(far.add(1, 2)).rejects.toThrow('released');
  expect(await api.add(1, 2)).toBe(3);
});

test('a gateway offers only the methods that it named', async () => {
  const { api } = await open();
  const gateway = await clientOf(toCapnWeb(fromCapnWeb(api, ['add'])));
  expect(await gateway.api.add(1, 2)).toBe(3);
  expect((await rejectionOf(gateway.api.echo(1))).message).toContain("echo' is not a function");
});

test("it calls a server that is plain Cap'n Web", async () => {
  class Plain extends RpcTarget {
    twice(callback) {
      return callback(2);
    }
  }
  const far = fromCapnWeb((await clientOf(new Plain())).api, ['twice']);
  expect(await far.twice((n) => 2 * n)).toBe(4);
});

test("require() gives a bridge for the Cap'n Web that require() gives", async () => {
  const require = createRequire(import.meta.url);
  const stub = new (require('capnweb').RpcStub)(
    require('shmorb/capnweb').toCapnWeb(await start('network/service')),
  );
  expect(await require('shmorb/capnweb').fromCapnWeb(stub, ['add']).add(1, 2)).toBe(3);
  expect(() => fromCapnWeb(stub, ['add'])).toThrow('both with import or both with require');
});

test('fromCapnWeb refuses what is no list of names', async () => {
  const { api } = await clientOf(new RpcTarget());
  for (const methods of [undefined, [1], ['then']])
    expect(() => fromCapnWeb(api, methods)).toThrow(InvalidArgument);
});
