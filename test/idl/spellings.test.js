import * as shmorb from 'shmorb';
import { expect, test } from 'vitest';
import { compile, STANDARD_EXCEPTIONS } from '../support/internals.js';
import { guid, Project } from './project.js';

const compiled = (source) => compile([{ name: 'a.idl', bytes: Buffer.from(source) }], { js: true });
const errorsIn = (source) => compiled(source).diagnostics.map(({ message }) => message);
const adviceFor = (type) => errorsIn(`struct S { ${type} x; }`)[0]?.replace(`unknown type '${type}'.`, '');
const suggestionFor = (type) => /Did you mean '(.+)'\?/.exec(adviceFor(type))?.[1];
const schemaOf = (type) => /const T = (.*);/.exec(compiled(`typedef ${type} T;`).outputs[0].text)[1];

test.each(Object.keys(STANDARD_EXCEPTIONS))('%s is known by the name that the package exports', (name) => {
  expect([schemaOf(name), schemaOf(`System.${name}`)]).toEqual([name, name]);
});

test('a struct that extends SystemException is an exception, unless the file has its own', () => {
  const project = new Project({
    'a.idl': `
      struct Standard : SystemException { ${guid(1)} }
      namespace Own {
        struct SystemException virtual { ${guid(2)} }
        struct Heir : SystemException { ${guid(3)} }
      }
      namespace System { enum SystemException { One } }
      typedef System.SystemException Named;`,
  }).generate('--js');
  const { Standard, Own, Named, System } = project.load('out/a.js');
  expect(new Standard().name).toBe('Standard');
  expect(new Standard()).toBeInstanceOf(Error);
  expect(new Own.Heir()).toBeInstanceOf(Own.SystemException);
  expect(new Own.Heir()).not.toBeInstanceOf(Error);
  expect(Named).toBe(System.SystemException);
});

test.each(Object.keys(shmorb.t))('t.%s gets advice, and any suggestion is the same type', (name) => {
  const isKeyword = ['bool', 'struct', 'enum'].includes(name);
  for (const written of isKeyword ? [`t.${name}`] : [name, `t.${name}`]) {
    expect(adviceFor(written)).toMatch(/^ \w/);
    const suggestion = suggestionFor(written);
    if (suggestion) expect(schemaOf(suggestion)).toBe(`t.${name}`);
  }
});

test.each([
  ...Object.entries({ u32: 'uint', uint8: 'octet', uint64: 'ulong', uint16_t: 'ushort', Int64: 'long' }),
  ...Object.entries({ float64: 'double', uchar: 'octet', unt: 'uint', Buffer: 'octet[]', UInt: 'uint' }),
  ...Object.entries({ Uint8Array: 'octet[]', Float32Array: 'float[]', BigUint64Array: 'ulong[]' }),
  ...Object.entries({ object: 'System.Object', SystemExeption: 'SystemException' }),
])('%s suggests %s', (written, meant) => {
  expect(suggestionFor(written)).toBe(meant);
});

test.each(['i8', 'int8', 'Int8Array', 'uint128', 'float16', 'ufloat', 'bigint', 'Map', 'Error'])(
  '%s, which no one type matches, gets an explanation and no suggestion',
  (written) => {
    expect(adviceFor(written)).toMatch(/^ \w/);
    expect(suggestionFor(written)).toBeUndefined();
  },
);

test("a file's own names stay legal, and are suggested first", () => {
  expect(errorsIn('typedef int u32; enum readonly { A } struct S { u32 x; readonly y, z; }')).toEqual([]);
  expect(errorsIn('enum Date { A } struct S { date x; }')).toEqual([
    "unknown type 'date'. Did you mean 'Date'?",
  ]);
});

test.each([
  ['struct S { double x[4]; }', 'double[4] x'],
  ['struct S { char name[32]; }', 'char[32] name'],
  ['struct S { char[] names[]; }', 'char[][] names'],
  ['struct S { int a, grid[2][3]; }', 'int[3][2] grid'],
  ['typedef float Pair[2];', 'float[2] Pair'],
  [`interface I { ${guid(1)} go(octet data[16] inout); }`, 'octet[16] data'],
])('brackets after the name in %s are moved, keeping the type', (source, meant) => {
  expect(errorsIn(source)).toEqual([`brackets go after the type: '${meant}'.`]);
});

test('an unknown type with misplaced brackets gets both corrections in one run', () => {
  expect(errorsIn('struct S { u32 x[4]; }')).toEqual([
    "unknown type 'u32'. Did you mean 'uint'?",
    "brackets go after the type: 'u32[4] x'.",
  ]);
});

test.each([
  ['go() oneway;', "Did you mean 'async'?"],
  ['oneway go();', "'oneway' is written 'async', and goes last, after what it modifies."],
  ['go() sync;', 'Remove it: that is the default.'],
  ['go(octet[] x input);', 'Remove it: that is the default.'],
  ['void go();', "Remove 'void'."],
  ['struct S { int x readonly; }', "Did you mean 'immutable'?"],
  ['struct S { int x mutable; }', 'Remove it: that is the default.'],
])('%s is told: %s', (member, advice) => {
  expect(errorsIn(`interface I { ${guid(1)} ${member} }`)).toEqual([expect.stringContaining(advice)]);
});

test('an exception declared by keyword is shown its form', () => {
  expect(errorsIn('exception E { int x; }')).toEqual([expect.stringContaining(': System.Exception')]);
});
