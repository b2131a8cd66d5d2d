import { randomUUID } from 'node:crypto';
import { cast, defineInterface, InvalidArgument, interfacesOf, ref, t } from 'shmorb';
import { expect, test } from 'vitest';
import { HOSTILE_KEYS } from '../support/arbitraries.js';
import { rejectionOf, start } from '../support/harness.js';
import { Counter, Echo, File, guid, Named, Readable, says, Writable } from '../support/typed.js';

test('an uncast remote has the typed methods of all its interfaces, and no others', async () => {
  const file = await (await start('typed-host')).file();
  expect(await file.write('a')).toBeUndefined();
  expect(await file.append('b')).toBeUndefined();
  expect([await file.read(), await file.label(), await file.add(1)]).toEqual(['ab', 'file', 2]);
  expect(file.secret).toBeUndefined();
  expect(await rejectionOf(file.add('1'))).toBeInstanceOf(InvalidArgument);
  expect(await rejectionOf(file.append(1))).toBeInstanceOf(InvalidArgument);
});

test('cast and interfacesOf know each interface and ancestor', async () => {
  const host = await start('typed-host');
  const file = await host.file();
  for (const known of [File, Readable, Writable, Named, Counter]) expect(cast(file, known)).toBe(file);
  expect([cast(file, Echo), cast(host, Named)]).toEqual([null, null]);
  expect((await interfacesOf(file)).toSorted((a, b) => a.guid.localeCompare(b.guid))).toEqual([
    { name: 'test.Named', guid: guid(1), methods: ['label'] },
    { name: 'test.Readable', guid: guid(2), methods: ['read'] },
    { name: 'test.Writable', guid: guid(3), methods: ['write'] },
    { name: 'test.File', guid: guid(4), methods: ['append'] },
    { name: 'test.Counter', guid: guid(5), methods: ['add'] },
  ]);
});

test('an object may have more methods at the end, and differ in no other way', async () => {
  const guid = randomUUID();
  const speaker = await (await start('typed-host')).speaker(guid.toUpperCase(), ['first', 'second']);
  const castTo = (methods) => cast(speaker, defineInterface({ name: 'test.Speaker', guid, methods }));
  expect(await castTo({ first: says }).first()).toBe('first');
  for (const [methods, culprit] of [
    [{ first: says, second: says, third: says }, 'third'],
    [{ second: says, first: says }, 'second'],
    [{ first: says, second: { returns: t.u8 } }, 'second'],
    [{ first: { ...says, params: [t.u8] } }, 'first'],
  ]) {
    expect(() => castTo(methods)).toThrow(InvalidArgument);
    expect(() => castTo(methods)).toThrow(culprit);
  }
});

test('method names that look like code stay names', async () => {
  const host = await start('typed-host');
  const refused = ['constructor', 'then', 'toString', 'valueOf', 'toJSON'];
  const names = HOSTILE_KEYS.filter((name) => !refused.includes(name));
  const speaker = await host.speaker(randomUUID(), names);
  for (const name of names) expect(await speaker[name]()).toBe(name);
  expect(await host.polluted()).toBe(false);
});

test('an interface that takes any reference can be cast to', async () => {
  const echo = await (await start('typed-host')).echo();
  expect(cast(echo, Echo)).toBe(echo);
});

test("a typed reference must fit the receiver's version of its interface", async () => {
  const user = await (await start('typed-host')).user();
  const use = (methods) => {
    const version = defineInterface({ name: 'test.Counter', guid: Counter.guid, methods });
    return user.use(ref({ add: (number) => number + 1, reset() {} }, version));
  };
  expect(await use({ add: { params: [t.i32], returns: t.i32 }, reset: {} })).toBe(2);
  for (const methods of [{ add: { params: [t.i32], returns: t.f64 } }, { reset: {} }]) {
    const error = await rejectionOf(use(methods));
    expect(error).toBeInstanceOf(InvalidArgument);
    expect(error.message).toContain('add() of test.Counter');
  }
});
