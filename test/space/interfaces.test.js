import { InvalidArgument, InvalidReference, interfacesOf, ref, refCount, release, SpaceDied } from 'shmorb';
import { expect, test } from 'vitest';
import { kill, start } from '../support/harness.js';

const GUID = expect.stringMatching(/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i);

test('an object without a schema has one interface, and asking leaves its counts alone', async () => {
  const lender = await start('lender');
  const counter = await lender.counter();
  expect(await interfacesOf(counter)).toEqual([
    { name: 'Object', guid: GUID, methods: ['increment', 'pass'] },
  ]);
  expect([await lender.countOf(), refCount(counter)]).toEqual([1, 1]);
});

test('a function has one interface', async () => {
  const lender = await start('lender');
  const [add] = (await lender.adder(1)).nested;
  expect(await interfacesOf(add)).toMatchObject([{ name: 'Function', guid: GUID }]);
});

test('the GUID follows from the method names, in any thread', async () => {
  const [first, second] = await Promise.all([start('lender'), start('lender')]);
  const [ofRoot] = await interfacesOf(first);
  expect(ofRoot.methods).toEqual([...ofRoot.methods].sort());
  expect(await interfacesOf(second)).toEqual([ofRoot]);
  expect((await interfacesOf(await first.counter()))[0].guid).not.toBe(ofRoot.guid);
});

test('rejects for a remote that is released, revoked or dead', async () => {
  const lender = await start('lender');
  const [released, revoked, orphan] = await lender.counters(3);
  release(released);
  await expect(interfacesOf(released)).rejects.toThrow(InvalidReference);
  await Promise.all([lender.revoke(1), expect(interfacesOf(revoked)).rejects.toThrow(InvalidReference)]);
  await kill(lender);
  await expect(interfacesOf(orphan)).rejects.toThrow(SpaceDied);
});

test.each([ref({}), null, 1])('rejects %o, which is no remote', async (value) => {
  await expect(interfacesOf(value)).rejects.toThrow(InvalidArgument);
});
