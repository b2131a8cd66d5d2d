import fc from 'fast-check';

export const TYPED_ARRAYS = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
];

/** Keys that would break, or escape from, a codec that pasted them into code or assigned them. */
export const HOSTILE_KEYS = [
  '__proto__',
  'constructor',
  'prototype',
  'hasOwnProperty',
  'toString',
  'valueOf',
  'toJSON',
  'then',
  'length',
  '',
  ' ',
  '"',
  "'",
  '`',
  '\\',
  '\\"',
  '\n',
  '\r\n',
  '\u2028',
  '\u2029',
  '\0',
  '\ud800',
  '*/',
  '//',
  'a.b',
  'a,b',
  '0',
  '-1',
  '01',
  '4294967295',
  '"]; globalThis.injected = true; //',
  "']; globalThis.injected = true; //",
  'a: globalThis.injected = true, b',
  ['$', '{globalThis.injected = true}'].join(''),
];

const codeUnit = (min, max) => fc.integer({ min, max }).map((unit) => String.fromCharCode(unit));

export const anyString = fc.oneof(
  fc.string(),
  fc.string({ unit: codeUnit(0, 0xff), maxLength: 300, size: 'max' }),
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.oneof(codeUnit(0, 0xffff), codeUnit(0xd800, 0xdfff)) }),
);

const anyNumber = fc.oneof(fc.integer(), fc.maxSafeInteger(), fc.double(), fc.constantFrom(-0, Number.NaN));
const anyBigInt = fc.oneof(fc.bigInt(), fc.bigInt({ min: -(2n ** 65n), max: 2n ** 65n }));
const boxable = fc.oneof(fc.boolean(), anyNumber, anyBigInt, anyString);
const primitive = fc.oneof({ arbitrary: boxable, weight: 4 }, fc.constantFrom(null, undefined));
const key = fc.oneof(fc.constantFrom('a', 'b', 'c'), fc.constantFrom(...HOSTILE_KEYS), anyString);

const view = fc
  .tuple(
    fc.constantFrom(...TYPED_ARRAYS, DataView),
    fc.uint8Array({ minLength: 64, maxLength: 64 }),
    fc.nat(3),
    fc.nat(5),
  )
  .map(
    ([View, bytes, skipped, length]) =>
      new View(bytes.slice().buffer, skipped * (View.BYTES_PER_ELEMENT ?? 1), length),
  );

const leaf = fc.oneof(
  { arbitrary: primitive, weight: 6 },
  boxable.map(Object),
  fc.date(),
  fc
    .tuple(fc.constantFrom('', 'a+', '\\/[^\\n]', '(?<é>.)'), fc.subarray([...'dgimsuy']))
    .map(([source, flags]) => new RegExp(source, flags.join(''))),
  fc.uint8Array().map((bytes) => bytes.slice().buffer),
  view,
);

/** Trees of everything that `structuredClone` and the broker copy alike. */
export const anyTree = fc.letrec((tie) => {
  const few = { maxLength: 5 };
  return {
    value: fc.oneof(
      { maxDepth: 4, depthSize: 'medium' },
      leaf,
      fc.array(tie('value'), few),
      fc.sparseArray(tie('value'), { maxLength: 40, maxNumElements: 4 }),
      fc.array(fc.tuple(key, tie('value')), few).map(Object.fromEntries),
      fc.array(fc.tuple(tie('value'), tie('value')), few).map((entries) => new Map(entries)),
      fc.array(tie('value'), few).map((items) => new Set(items)),
    ),
  };
}).value;

const EMPTY = { object: () => ({}), array: () => [], map: () => new Map(), set: () => new Set() };

function link(from, to, name) {
  if (Array.isArray(from)) from.push(to);
  else if (from instanceof Set) from.add(to);
  else if (from instanceof Map) from.set(name === 'a' ? to : name, to);
  else Object.defineProperty(from, name, { value: to, enumerable: true, writable: true, configurable: true });
}

/** Containers and leaves linked at random, so full of cycles and aliases. */
export const anyGraph = fc
  .tuple(
    fc.array(fc.constantFrom(...Object.keys(EMPTY)), { minLength: 1, maxLength: 6 }),
    fc.array(leaf, { maxLength: 6 }),
    fc.array(fc.tuple(fc.nat(), fc.nat(), key), { maxLength: 30, size: 'max' }),
  )
  .map(([kinds, leaves, edges]) => {
    const containers = kinds.map((kind) => EMPTY[kind]());
    const nodes = [...containers, ...leaves];
    for (const [from, to, name] of edges)
      link(containers[from % containers.length], nodes[to % nodes.length], name);
    return containers;
  });

/** Rows that share their keys but not their types, to catch a codec that trusts a shape it has seen. */
export const anyTable = fc.uniqueArray(key, { maxLength: 5 }).chain((keys) =>
  fc.array(
    fc
      .tuple(...keys.map(() => leaf))
      .map((cells) => Object.fromEntries(keys.map((name, column) => [name, cells[column]]))),
    { maxLength: 30, size: 'max' },
  ),
);
