// Schemas as plain data, so that two threads can build the same types from one description.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { release } from 'shmorb';
import { HOSTILE_KEYS, TYPED_ARRAYS } from './arbitraries.js';
import { fingerprint } from './fingerprint.js';

const codeUnit = fc.oneof(fc.nat(0x7f), fc.nat(0xff), fc.nat(0xffff)).map((n) => String.fromCharCode(n));
const signed = (bits) => fc.integer({ min: -(2 ** (bits - 1)), max: 2 ** (bits - 1) - 1 });
const lengths = (length) => (length === undefined ? {} : { minLength: length, maxLength: length });

const SCALARS = {
  bool: fc.boolean(),
  i8: signed(8),
  i16: signed(16),
  i32: signed(32),
  u8: fc.nat(2 ** 8 - 1),
  u16: fc.nat(2 ** 16 - 1),
  u32: fc.integer({ min: 0, max: 2 ** 32 - 1 }),
  i64: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  u64: fc.bigInt(0n, 2n ** 64n - 1n),
  f32: fc.float(),
  f64: fc.double(),
  any: fc.oneof(fc.constant(null), fc.string(), fc.array(fc.double())),
};

const name = fc.oneof(fc.constantFrom('a', 'b', 'c', '0', '7'), fc.constantFrom(...HOSTILE_KEYS));
const length = fc.option(fc.integer({ min: 1, max: 5 }), { nil: undefined, freq: 2 });
const kinded = (kind, parts) => fc.record({ kind: fc.constant(kind), ...parts });

const { schema } = fc.letrec((tie) => ({
  schema: fc.oneof(
    { maxDepth: 4 },
    { weight: 3, arbitrary: fc.constantFrom(...Object.keys(SCALARS)).map((kind) => ({ kind })) },
    kinded('string', { length }),
    kinded('bytes', { length }),
    kinded('typedArray', { length, of: fc.constantFrom(...TYPED_ARRAYS.map((View) => View.name)) }),
    kinded('enum', { names: fc.uniqueArray(name.filter(Boolean), { minLength: 1, maxLength: 4 }) }),
    kinded('array', { length, of: tie('schema') }),
    kinded('optional', { of: tie('schema') }),
    kinded('lazy', { of: tie('schema') }),
    {
      weight: 3,
      arbitrary: kinded('struct', {
        fields: fc.uniqueArray(fc.tuple(name, tie('schema')), { selector: ([key]) => key, maxLength: 4 }),
      }),
    },
  ),
}));

function valueFor({ kind, length, of, names, fields }) {
  switch (kind) {
    case 'string':
      return fc.string({ unit: codeUnit, ...lengths(length) });
    case 'bytes':
      return fc.uint8Array(lengths(length));
    case 'typedArray': {
      const View = globalThis[of];
      const element = of.startsWith('Big') ? SCALARS.i64 : SCALARS.i32;
      return fc.array(element, lengths(length)).map((elements) => View.from(elements));
    }
    case 'enum':
      return fc.constantFrom(...names);
    case 'array':
      return fc.array(valueFor(of), { maxLength: 4, ...lengths(length) });
    case 'optional':
      return fc.option(valueFor(of), { nil: undefined, freq: 3 });
    case 'lazy':
      return valueFor(of);
    case 'struct':
      return fc
        .tuple(...fields.map(([key, field]) => valueFor(field).map((value) => [key, value])))
        .map(Object.fromEntries);
    default:
      return SCALARS[kind];
  }
}

const anyCalls = fc
  .array(schema, { minLength: 1, maxLength: 4 })
  .chain((params) =>
    fc.tuple(
      fc.constant(params),
      fc.array(fc.tuple(...params.map(valueFor)), { minLength: 3, maxLength: 3 }),
    ),
  );

/** Checks that a `typed-host` sees random typed arguments as they were sent, and sends them back so. */
export function checkRandomSchemas(host, numRuns) {
  const property = fc.asyncProperty(anyCalls, async ([params, calls]) => {
    const mirror = await host.mirror(randomUUID(), params);
    for (const args of calls) {
      assert.equal(await mirror.describe(...args), fingerprint(args));
      assert.equal(fingerprint(await mirror.echo(...args)), fingerprint({ ...args }));
    }
    release(mirror);
  });
  return fc.assert(property, { seed: 2007, numRuns });
}
