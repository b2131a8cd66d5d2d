import { BadMessage, defineException, InvalidArgument, InvalidReference, ref, SystemException } from 'shmorb';
import { expect, test } from 'vitest';
import { rejectionOf, start } from '../support/harness.js';
import { Circle, Deleted, guid, Missing, Path, Shape, Tinted } from '../support/typed.js';

const CIRCLE = { id: 1, tint: 'red', radius: 2 };

test('a struct keeps its class, sent as any of its bases or without a schema', async () => {
  const host = await start('typed-host');
  const echo = await host.echo();
  for (const send of [echo.shape, echo.tinted, host.same]) {
    const copy = await send(new Circle(CIRCLE));
    for (const Class of [Circle, Shape, Tinted]) expect(copy).toBeInstanceOf(Class);
    expect({ ...copy }).toEqual(CIRCLE);
  }
  expect(await echo.shape(new Shape({ id: 1 }))).not.toBeInstanceOf(Circle);
  expect(await rejectionOf(echo.shape(new Tinted({ tint: 'red' })))).toBeInstanceOf(InvalidArgument);
  const spoilt = Object.assign(new Circle(CIRCLE), { radius: 'wide' });
  expect((await rejectionOf(echo.shape(spoilt))).message).toContain('argument 1, .radius');
});

test('an exception keeps its class and fields, thrown or passed', async () => {
  const host = await start('typed-host');
  const error = new Deleted({ id: 7, by: 'me', message: 'gone' });
  for (const copy of [await rejectionOf(host.raise(error)), await (await host.echo()).missing(error)]) {
    for (const Class of [Deleted, Missing, SystemException, Error]) expect(copy).toBeInstanceOf(Class);
    expect(copy).toMatchObject({ name: 'test.Deleted', id: 7, by: 'me', message: 'gone' });
  }
});

test('a class that the receiver lacks becomes its nearest ancestor there', async () => {
  const host = await start('typed-host');
  const stranger = await host.stranger();
  const { shape, after } = await stranger.ring();
  expect(after).toBe('intact');
  for (const copy of [shape, await host.ring()]) {
    expect(copy.constructor).toBe(Circle);
    expect(copy).toMatchObject(CIRCLE);
  }
  const error = await rejectionOf(stranger.purge());
  expect(error.constructor).toBe(Deleted);
  expect(error).toMatchObject({ id: 7, by: 'me', message: 'gone' });
});

test('a standard error can be a base', async () => {
  const Stale = defineException({
    name: 'test.Stale',
    guid: guid(40),
    extends: InvalidReference,
    fields: {},
  });
  const copy = await rejectionOf((await start('typed-host')).raise(new Stale({ message: 'old' })));
  expect(copy).toBeInstanceOf(InvalidReference);
  expect(copy.message).toBe('old');
});

test('an unknown class keeps each base that the receiver has, also when sent on', async () => {
  const host = await start('typed-host');
  const blot = await host.blot();
  for (const copy of [blot, await (await host.echo()).tinted(blot)]) {
    for (const Class of [Shape, Tinted]) expect(copy).toBeInstanceOf(Class);
    expect({ ...copy }).toEqual({ id: 1, tint: 'red' });
  }
});

test("an instance's fields arrive as their types say", async () => {
  class Computed extends Path {
    get id() {
      return 5;
    }
  }
  const host = await start('typed-host');
  const links = [{ x: 0.1, secret: 1 }, Object.create({ x: 2 }), ref({ x: 3 })];
  const path = new Computed({ links });
  const expected = { id: 5, links: [{ x: Math.fround(0.1) }, { x: 2 }, { x: 3 }] };
  for (const send of [(await host.echo()).shape, host.same])
    expect({ ...(await send(path)) }).toEqual(expected);
  links[0].next = links[0];
  const [first] = (await host.same(path)).links;
  expect(first.next).toBe(first);
});

test('an instance marked with ref is refused as a class type', async () => {
  const echo = await (await start('typed-host')).echo();
  const error = await rejectionOf(echo.shape(ref(new Shape({ id: 1 }))));
  expect(error).toBeInstanceOf(InvalidArgument);
  expect(error.message).toMatch(/argument 1 .* by reference/);
});

test('a method never gets a value that is not of its class there', async () => {
  const host = await start('typed-host');
  const identity = { name: 'test.Moved', guid: guid(42) };
  await host.defineBaseless(identity.name, identity.guid);
  const Moved = defineException({ ...identity, extends: Missing, fields: {} });
  const error = await rejectionOf((await host.echo()).missing(new Moved({ id: 1 })));
  expect(error).toBeInstanceOf(BadMessage);
  expect(error.message).toContain('test.Missing');
});
