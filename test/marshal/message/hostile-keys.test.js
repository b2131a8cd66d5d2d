import { expect, test } from 'vitest';
import { HOSTILE_KEYS } from '../../support/arbitraries.js';
import { fingerprint } from '../../support/fingerprint.js';
import { rejectionOf, start } from '../../support/harness.js';
import { range } from '../../support/payloads.js';

test('keys that look like code stay data, however often their shape is seen', async () => {
  const service = await start('service');
  for (const key of HOSTILE_KEYS) {
    const rows = range(0, 100).map((id) =>
      Object.fromEntries([
        ['id', id],
        [key, { injected: true }],
      ]),
    );
    for (let round = 0; round < 3; round++) {
      expect(fingerprint(await service.echo(rows)), JSON.stringify(key)).toBe(fingerprint(rows));
    }
  }
  expect(await service.polluted()).toBe(false);
  expect('injected' in globalThis || 'injected' in {}).toBe(false);
});

test('__proto__ arrives as an ordinary own property', async () => {
  const copy = await (await start('service')).echo(JSON.parse('{"__proto__": {"injected": true}}'));
  expect(Object.getPrototypeOf(copy)).toBe(Object.prototype);
  expect(Object.getOwnPropertyDescriptor(copy, '__proto__')).toEqual({
    value: { injected: true },
    writable: true,
    enumerable: true,
    configurable: true,
  });
});

test("__proto__ among an error's fields does not change its class", async () => {
  const error = Object.defineProperty(new TypeError('odd'), '__proto__', {
    value: { injected: true },
    enumerable: true,
  });
  const copy = await rejectionOf((await start('thrower')).raise(error));
  expect(Object.getPrototypeOf(copy)).toBe(TypeError.prototype);
  expect(Object.getOwnPropertyDescriptor(copy, '__proto__').value).toEqual({ injected: true });
});

test('shapes whose keys join to the same text stay apart', async () => {
  const service = await start('service');
  const shapes = ['', ',', '\0', '\n', '|', '","'].map((glue) => ({ [`a${glue}b`]: 1 }));
  const rows = range(0, 50).flatMap(() => structuredClone([{ a: 1, b: 2 }, ...shapes]));
  expect(fingerprint(await service.echo(rows))).toBe(fingerprint(rows));
});
