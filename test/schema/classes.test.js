import { defineException, InvalidArgument, InvalidReference, SystemException } from 'shmorb';
import { expect, test } from 'vitest';
import { rejectionOf, start } from '../support/harness.js';
import { Circle, Deleted, guid, Missing, Shape, Tinted } from '../support/typed.js';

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
