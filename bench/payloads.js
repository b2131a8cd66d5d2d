import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const times = (length, make) => Array.from({ length }, (_, n) => make(n));

/** Parsed, as real data is: concatenation leaves ropes, which would be measured too. */
const parsed = (value) => JSON.parse(JSON.stringify(value));

export function makeRecords(count) {
  return parsed(
    times(count, (id) => ({
      id,
      name: `User ${id}`,
      email: `user${id}@example.com`,
      score: id * 1.5 + 0.25,
      active: id % 3 !== 0,
      tags: ['alpha', 'beta', `group-${id % 16}`],
    })),
  );
}

export function makeBytes(size) {
  // A prime period, so that a block copied to the wrong offset does not compare equal.
  return new Uint8Array(size).map((_, index) => index % 251);
}

export function makeDoubles(count) {
  return parsed(times(count, (n) => Math.sin(n + 1) * 1000));
}

export function makeAsciiText(length, prefix = '') {
  return parsed(prefix.padEnd(length, 'The quick brown fox jumps over the lazy dog.\n'));
}

/** Two bytes a character in memory. */
export function makeWideText(length, prefix = '') {
  return parsed(prefix.padEnd(length, 'Grüße aus Köln, привет из Москвы, 東京からこんにちは。\n'));
}

/** Objects of two to six fields, no two with the same keys. */
export function makeShapes(count) {
  const valueOfField = (n, field) => [n, `text ${n}`, n + 0.5, n % 2 === 0][(n + field) % 4];
  const fields = (n) => times(2 + (n % 5), (field) => [`field${n}_${field}`, valueOfField(n, field)]);
  return parsed(times(count, (n) => Object.fromEntries(fields(n))));
}

export function readLockFile() {
  return JSON.parse(readFileSync(new URL('../package-lock.json', import.meta.url), 'utf8'));
}

/** The ESTree of Comlink's source, which the lock file holds still. */
export function parseSyntaxTree() {
  // In a process of its own, so that the parser's threads and memory stay out of the measurement.
  const script = fileURLToPath(new URL('./print-syntax-tree.js', import.meta.url));
  const source = fileURLToPath(import.meta.resolve('comlink/dist/esm/comlink.mjs'));
  return JSON.parse(execFileSync(process.execPath, [script, source], { encoding: 'utf8' }));
}

class Point {
  constructor(n) {
    this.x = n;
    this.y = n + 0.5;
  }
}

function makeDictionary(count, keyOf) {
  return parsed(Object.fromEntries(times(count, (n) => [keyOf(n), n])));
}

function nest(depth, wrap) {
  return times(depth, (n) => n).reduce(wrap, null);
}

function makeSparseArray(count, gap) {
  const array = [];
  for (let n = 0; n < count; n++) array[n * gap] = n;
  return array;
}

function makeAliases(count, distinct) {
  const targets = times(distinct, (id) => ({ id }));
  return times(count, (n) => targets[(n * 7) % distinct]);
}

function makeCycles(count) {
  const parent = { children: [] };
  parent.children = times(count, (id) => ({ id, parent }));
  return parent;
}

function makeOptionalFields(count) {
  const keys = times(12, (bit) => `option${bit}`);
  const chosen = (n) => keys.filter((_, bit) => (n >> bit) & 1);
  return parsed(times(count, (n) => Object.fromEntries(chosen(n).map((key) => [key, n]))));
}

const makeKeys = (count) => parsed(times(count, (n) => `key-${n}`));

/** Makers of values that suit V8's serializer, or defeat a cache of shapes or strings. */
export const awkward = {
  'Map of 10,000 numbers': () => new Map(times(10_000, (n) => [n, n + 0.5])),
  'Map of 10,000 strings': () => new Map(makeKeys(10_000).map((key, n) => [key, n])),
  '2,000 small Maps': () => times(2000, (n) => new Map([[n, n]])),
  'Set of 10,000 numbers': () => new Set(times(10_000, (n) => n * 3)),
  'Set of 10,000 strings': () => new Set(makeKeys(10_000)),
  'dictionary of 10,000 string keys': () => makeDictionary(10_000, (n) => `key-${n}`),
  'dictionary of 10,000 dense integer keys': () => makeDictionary(10_000, (n) => n),
  'dictionary of 10,000 scattered integer keys': () => makeDictionary(10_000, (n) => n * 7919),
  '200 dictionaries of 50 keys': () => times(200, (id) => makeDictionary(50, (n) => `key-${id}-${n}`)),
  '100 objects of the same 200 keys': () => times(100, () => makeDictionary(200, (n) => `key${n}`)),
  '5,000 distinct shapes': () => makeShapes(5000),
  '4,096 mixes of optional fields': () => makeOptionalFields(4096),
  'chain of 900 objects': () => nest(900, (next, id) => ({ id, next })),
  'chain of 900 arrays': () => nest(900, (next, id) => [id, next]),
  'sparse array, 1,000 of a million': () => makeSparseArray(1000, 1000),
  'holey array, 10,000 of 20,000': () => makeSparseArray(10_000, 2),
  '100,000 small integers': () => times(100_000, (n) => n % 100),
  '100,000 booleans and nulls': () => times(100_000, (n) => [true, false, null][n % 3]),
  '10,000 pairs of doubles': () => times(10_000, (n) => [n + 0.25, n + 0.5]),
  '10,000 empty objects and arrays': () => times(10_000, (n) => (n % 2 ? {} : [])),
  '10,000 Dates': () => times(10_000, (n) => new Date(1.7e12 + n * 60_000)),
  '2,000 RegExps': () => times(2000, (n) => new RegExp(`^item-${n}$`, 'i')),
  '5,000 boxed primitives': () => times(5000, (n) => Object(n % 2 ? n : `text ${n}`)),
  '2,000 small typed arrays': () => times(2000, (n) => Float32Array.of(n, 1, 2, 3)),
  '2,000 small ArrayBuffers': () => times(2000, () => makeBytes(16).buffer),
  '100 typed arrays of 40 KiB': () => times(100, () => makeBytes(40 * 1024)),
  '10,000 short strings': () => makeKeys(10_000),
  '10,000 ASCII strings of 40': () => times(10_000, (n) => makeAsciiText(40, `${n} `)),
  '10,000 non-ASCII strings of 40': () => times(10_000, (n) => makeWideText(40, `${n} `)),
  '5,000 ASCII strings of 200': () => times(5000, (n) => makeAsciiText(200, `${n} `)),
  '5,000 Latin-1 strings of 200': () => times(5000, (n) => makeAsciiText(200, `${n} café `)),
  '5,000 non-ASCII strings of 200': () => times(5000, (n) => makeWideText(200, `${n} `)),
  '200 ASCII strings of 10,000': () => times(200, (n) => makeAsciiText(10_000, `${n} `)),
  '200 non-ASCII strings of 10,000': () => times(200, (n) => makeWideText(10_000, `${n} `)),
  '50,000 aliases of 100 objects': () => makeAliases(50_000, 100),
  '20,000 aliases of 10,000 objects': () => makeAliases(20_000, 10_000),
  '10,000 cycles': () => makeCycles(10_000),
  '10,000 BigInts of 64 bits': () => times(10_000, (n) => 2n ** 62n + BigInt(n)),
  '2,000 BigInts of 2,048 bits': () => times(2000, (n) => 3n ** 1292n + BigInt(n)),
  '10,000 class instances': () => times(10_000, (n) => new Point(n)),
  '10,000 objects without a prototype': () =>
    times(10_000, (id) => Object.assign(Object.create(null), { id, score: id + 0.5 })),
  '500 errors': () => times(500, (n) => new RangeError(`Item ${n} is out of range.`)),
};
