// The IDL compiler, on sources that grow in each direction that its limits leave open.
import assert from 'node:assert/strict';
import { compile } from '../../../test/support/internals.js';
import { times } from './measuring.js';

const guid = (index) => `guid: "ABCDEF00-0000-4000-8000-${String(index).padStart(12, '0')}";`;
const lines = (count, line) => times(count, line).join('\n');

/** `write` gives the text of one file, or of several. */
const compiling =
  (write, isValid = true) =>
  (n) => {
    const files = [write(n)]
      .flat()
      .map((text, index) => ({ name: `f${index}.idl`, bytes: Buffer.from(text) }));
    return () => assert.equal(compile(files).diagnostics.length === 0, isValid);
  };

export const idl = {
  'IDL declarations': [
    150,
    compiling((n) => lines(n, (i) => `namespace A { struct S${i} { S${(i + 1) % n}[] next; } }`)),
  ],
  'IDL members': [
    250,
    compiling(
      (n) => `enum E { ${lines(n, (i) => `v${i},`)} }
        struct S { ${lines(n, (i) => `E f${i};`)} }
        interface I { ${guid(0)} ${lines(n, (i) => `m${i}(S s);`)} }`,
    ),
  ],
  'IDL heirs of one base': [
    150,
    compiling((n) => lines(n, (i) => `struct S${i} ${i ? ': S0' : 'virtual'} { ${guid(i)} int f${i}; }`)),
  ],
  'IDL comment lines': [5000, compiling((n) => `${lines(n, () => '// Text')}\nenum E { One }`)],
  'IDL files in a cycle': [
    300,
    compiling((n) => times(n, (i) => `struct S${i} { S${(i + 1) % n}[] next; }`)),
  ],
  'IDL files that one uses': [
    700,
    compiling((n) => [
      `struct S { ${lines(n, (i) => `E${i} f${i};`)} }`,
      ...times(n, (i) => `enum E${i} { One }`),
    ]),
  ],
  'IDL errors': [150, compiling((n) => lines(n, (i) => `struct S${i} { int x y; bool ; }`), false)],
};
