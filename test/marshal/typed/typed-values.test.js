import { randomUUID } from 'node:crypto';
import { cast, InvalidArgument, LimitExceeded, ref, refCount } from 'shmorb';
import { expect, test } from 'vitest';
import { HOSTILE_KEYS } from '../../support/arbitraries.js';
import { fingerprint } from '../../support/fingerprint.js';
import { limit, rejectionOf, start } from '../../support/harness.js';
import { Counter } from '../../support/typed.js';

const [any, string, u8] = [{ kind: 'any' }, { kind: 'string' }, { kind: 'u8' }];
const struct = (...fields) => ({ kind: 'struct', fields });
const converter = (host, param, result = param) => host.converter(randomUUID(), param, result);
const chain = (depth) => (depth === 1 ? {} : { next: chain(depth - 1) });
const integer = (kind, min, max) => [
  { kind },
  [min, max],
  [min - 1, max + 1, 0.5, Number.NaN, '1', 1n, null],
];

async function expectRefused(call, text) {
  const error = await rejectionOf(call);
  expect(error).toBeInstanceOf(InvalidArgument);
  expect(error.message).toContain(text);
}

/** A schema, values that it takes, and values that it refuses. */
const RANGES = [
  [{ kind: 'bool' }, [true, false], [0, 'true', undefined]],
  integer('i8', -128, 127),
  integer('u8', 0, 255),
  integer('i16', -32768, 32767),
  integer('u16', 0, 65535),
  integer('i32', -(2 ** 31), 2 ** 31 - 1),
  integer('u32', 0, 2 ** 32 - 1),
  [{ kind: 'i64' }, [-(2n ** 63n), 2n ** 63n - 1n], [-(2n ** 63n) - 1n, 2n ** 63n, 1]],
  [{ kind: 'u64' }, [0n, 2n ** 64n - 1n], [-1n, 2n ** 64n, 1]],
  [{ kind: 'f32' }, [-0, Number.NaN, Infinity, 2 ** 127], [1e39, -1e39, '1', 1n]],
  [{ kind: 'f64' }, [-0, Number.NaN, -Infinity, Number.MIN_VALUE], ['1', 1n, Object(1)]],
  [string, ['', '\ud800\0', 'é€'.repeat(100_000)], [5, null, Object('a')]],
  [{ kind: 'string', length: 2 }, ['ab'], ['a', 'abc']],
  [
    { kind: 'bytes' },
    [new Uint8Array(0), new Uint8Array(300_000)],
    [[1], new Int8Array(1), new ArrayBuffer(1)],
  ],
  [{ kind: 'bytes', length: 2 }, [Uint8Array.of(1, 2)], [new Uint8Array(1), new Uint8Array(3)]],
  [{ kind: 'typedArray', of: 'Int16Array' }, [Int16Array.of(1, 2, 3).subarray(1)], [new Uint16Array(1), [1]]],
  [{ kind: 'array', of: u8 }, [[], [1]], [{ length: 0 }, '', [256], new Array(1)]],
  [{ kind: 'array', of: u8, length: 2 }, [[1, 2]], [[1], [1, 2, 3]]],
  [{ kind: 'enum', names: ['a', 'b'] }, ['a', 'b'], ['c', 0, 'toString']],
  [{ kind: 'optional', of: u8 }, [undefined, 0], [null, 256]],
  [struct(['a', u8]), [{ a: 1 }], [null, 1, {}]],
  [
    struct(['a', { kind: 'optional', of: u8 }]),
    [{}, { a: 1 }],
    [new Map([['a', 1]]), new Date(), new Uint8Array(1)],
  ],
];

test('each type takes its whole range and refuses the rest, naming the method and the path', async () => {
  const host = await start('typed-host');
  for (const [schema, good, bad] of RANGES) {
    const outer = struct(['list', { kind: 'array', of: schema }]);
    const checksArgument = await converter(host, outer);
    const checksResult = await converter(host, any, outer);
    for (const value of bad) {
      const sent = { list: [good[0], value] };
      await expectRefused(checksArgument.pass(sent), 'pass(): argument 1, .list[1]');
      await expectRefused(checksResult.pass(sent), 'pass(): the result, .list[1]');
    }
    expect(fingerprint(await checksArgument.pass({ list: good }))).toBe(fingerprint({ list: good }));
  }
});

test('an f32 is rounded, unnamed fields are dropped, and arguments are counted', async () => {
  const host = await start('typed-host');
  const remote = await converter(host, struct(['x', { kind: 'f32' }], ['y', { kind: 'optional', of: u8 }]));
  expect(await remote.pass({ x: 0.1, z: Symbol() })).toStrictEqual({ x: Math.fround(0.1) });
  expect(await remote.pass({ x: 1, y: undefined })).toStrictEqual({ x: 1, y: undefined });
  await expectRefused(remote.pass(), 'pass(): argument 1');
  await expectRefused(remote.pass({ x: 1 }, 2), 'pass()');
  await expectRefused((await converter(host, string)).pass(5), 'argument 1 must be a string, not 5.');
});

test('field names that look like code stay data, present or absent', async () => {
  const host = await start('typed-host');
  const value = Object.fromEntries(HOSTILE_KEYS.map((key) => [key, { injected: true }]));
  const field = struct(['injected', { kind: 'bool' }]);
  const required = await converter(host, struct(['all', struct(...HOSTILE_KEYS.map((key) => [key, field]))]));
  expect(fingerprint(await required.pass({ all: value }))).toBe(fingerprint({ all: value }));
  const optional = await converter(
    host,
    struct(...HOSTILE_KEYS.map((key) => [key, { kind: 'optional', of: u8 }])),
  );
  expect(fingerprint(await optional.pass({}))).toBe('Object()');
  expect(await host.polluted()).toBe(false);
  expect('injected' in globalThis || 'injected' in {}).toBe(false);
});

test('a recursive type nests up to maxDepth, which also stops a cycle', async () => {
  const echo = await (await start('typed-host')).echo();
  expect(await echo.chain(chain(400))).toEqual(chain(400));
  const cycle = {};
  cycle.next = cycle;
  expect(await rejectionOf(echo.chain(cycle))).toBeInstanceOf(LimitExceeded);
  limit({ maxDepth: 20 });
  expect(await rejectionOf(echo.chain(chain(30)))).toMatchObject({ limit: 'maxDepth' });
  expect(await echo.chain(chain(15))).toEqual(chain(15));
});

test('typed references keep their identity, and must have the interface', async () => {
  const host = await start('typed-host');
  const [echo, file] = [await host.echo(), await host.file()];
  const local = ref({ add: (number) => number }, Counter);
  expect(await echo.counter(local)).toBe(local);
  expect(cast(await echo.counter(file), Counter)).toBe(file);
  expect(await echo.self(echo)).toBe(echo);
  expect(await echo.object(file)).toBe(file);
  const [none, same] = await echo.counters([null, local]);
  expect([none, same === local]).toEqual([null, true]);
  for (const wrong of [null, undefined, 1, echo, {}])
    await expectRefused(echo.counter(wrong), 'counter(): argument 1');
});

test('a local object takes the interface that it is sent as, and a refused call hands out nothing', async () => {
  const host = await start('typed-host');
  expect(await (await host.user()).use({ add: (number) => number + 10, secret() {} })).toBe(11);
  const unsent = ref({ add: (number) => number }, Counter);
  await expectRefused((await host.echo()).counters([unsent, 5]), 'argument 1, [1]');
  expect(refCount(unsent)).toBe(0);
});
