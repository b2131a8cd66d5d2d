import { InvalidArgument, ref } from 'shmorb';
import { expect, test } from 'vitest';
import { rejectionOf, start } from '../../support/harness.js';
import { range, record } from '../../support/payloads.js';
import { HAS_HOSTED_VALUES } from '../../support/transport.js';
import { UNSENDABLES } from '../../support/unsendables.js';

async function refusalOf(call) {
  const error = await rejectionOf(call);
  expect(error).toBeInstanceOf(InvalidArgument);
  return error.message;
}

test.each(Object.keys(UNSENDABLES))(
  'a %s is refused in an argument and in a result, with its path',
  async (kind) => {
    const service = await start('service');
    expect(await refusalOf(service.save({ owner: { session: UNSENDABLES[kind]() } }))).toMatch(
      new RegExp(`^save\\(\\): argument 1, \\.owner\\.session is a ${kind}`, 'i'),
    );
    expect(await refusalOf(service.unsendable(kind))).toMatch(
      new RegExp(`^unsendable\\(\\): the result, \\.rows\\[1\\]\\.handle is a ${kind}`, 'i'),
    );
  },
);

test('the message counts arguments from 1, and says why', async () => {
  const message = await refusalOf((await start('service')).save(1, 2, new WeakMap()));
  expect(message).toMatch(/^save\(\): argument 3,? is a WeakMap, which cannot be copied\./);
});

test('the path finds the one bad row among many of a familiar shape', async () => {
  const rows = range(0, 500).map(record);
  rows[321].tags[2] = Symbol('bad');
  expect(await refusalOf((await start('service')).save(rows))).toContain('argument 1, [321].tags[2] is');
});

test('a bad value is found inside a Map, a Set or a cycle', async () => {
  const service = await start('service');
  const bad = { culprit: new WeakMap() };
  const cycle = {};
  Object.assign(cycle, { cycle, bad });
  for (const value of [new Map([['key', bad]]), new Map([[bad, 1]]), new Set([bad]), cycle]) {
    expect(await refusalOf(service.save(value))).toContain('.culprit is a WeakMap');
  }
});

test('a detached ArrayBuffer is refused', async () => {
  const buffer = new ArrayBuffer(8);
  structuredClone(buffer, { transfer: [buffer] });
  expect(await refusalOf((await start('service')).save({ buffer }))).toContain('.buffer');
});

test('only the bad call is refused, and it never runs', async () => {
  const service = await start('service');
  await Promise.all([
    service.note('first'),
    refusalOf(service.note(['text', Symbol('bad')])),
    service.note('last'),
  ]);
  expect(await service.log()).toEqual(['first', 'last']);
});

test.each([
  ['a symbol', () => ({ key: Symbol('key') }), 'Send a string in its place.'],
  ['a boxed symbol', () => Object(Symbol('key')), 'Send a string in its place.'],
  ['a promise', () => [Promise.resolve()], 'Await it first.'],
  ...(!HAS_HOSTED_VALUES
    ? []
    : [['a port', () => ({ port: UNSENDABLES.MessagePort() }), 'List it in transfer()']]),
  ['a field', () => [{ cache: new WeakMap() }], 'Wrap its owner in ref()'],
  ['a field with an odd name', () => ({ 'the cache': new WeakMap() }), 'Wrap its owner in ref()'],
  ['a whole argument', () => new WeakMap(), 'Wrap it in ref()'],
  ['an element', () => ({ caches: [new WeakMap()] }), 'Wrap it in ref()'],
  ['a value of a Map', () => new Map([[1, new WeakMap()]]), 'Wrap it in ref()'],
])('the advice for %s fits it', async (_, make, advice) => {
  expect(await refusalOf((await start('service')).save(make()))).toContain(`cannot be copied. ${advice}`);
});

test("a method's own result has no owner to wrap, and wrapping the result works", async () => {
  const service = await start('service');
  expect(await refusalOf(service.callBack(() => new WeakMap()))).toContain(
    'the result is a WeakMap, which cannot be copied. Wrap it in ref()',
  );
  const cache = ref(new WeakMap());
  expect(await service.callBack(() => cache)).toBe(cache);
});
