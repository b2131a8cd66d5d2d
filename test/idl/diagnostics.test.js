import { beforeAll, describe, expect, test } from 'vitest';
import { STANDARD_EXCEPTIONS } from '../support/internals.js';
import { guid, Project } from './project.js';

/** The reports on standard error: a heading with the place, the source line, and a caret. */
function reportsIn(stderr) {
  const reports = stderr.matchAll(/^(\S+\.idl):(\d+):(\d+):(.*)\n(.*)\n(.*?)\^/gm);
  return [...reports].map(([, file, line, column, message, excerpt, indent]) => ({
    file,
    line: Number(line),
    column: Number(column),
    message,
    excerpt,
    fromCaret: excerpt.slice(indent.length),
  }));
}

const names = (count) => Array.from({ length: count }, (_, n) => `f${n}`).join();

function refuse(files) {
  const project = new Project(files);
  const { status, stdout, stderr } = project.compile();
  expect({ status, stdout, output: project.output() }).toEqual({ status: 1, stdout: '', output: null });
  return stderr;
}

// Each fault is a file of one line. Where only one place can be blamed, `§` marks it.
const SYNTAX_FAULTS = {
  'a stray character': 'struct A { int §@x; }',
  'a field without a name': 'struct B { int §; }',
  'an unclosed comment': 'struct C { int x; } §/* and so',
  'an unclosed string': 'interface D { guid: §"ABC',
  'an unclosed brace': 'struct E { int x;',
  'a brace too many': 'struct F { int x; } §}',
  'a missing semicolon': 'struct G { int x int y; }',
  'a negative length': 'struct H { int[§-1] x; }',
};

const MEANING_FAULTS = {
  'an unknown type': 'struct A { §Nowhere x; }',
  'an unknown base': `interface B : §Nowhere { ${guid(1)} }`,
  'an unknown member of a namespace': 'struct C { System.Nowhere x; }',
  'a repeated declaration': 'struct D { int x; } enum §D { One }',
  'a repeated field': 'struct E { int x; bool §x; }',
  'a repeated method': `interface F { ${guid(2)} go(); §go(); }`,
  'a repeated parameter': `interface G { ${guid(3)} go(int x, int §x); }`,
  'a repeated enum name': 'enum H { One, §One }',
  'an interface without a GUID': 'interface §I { go(); }',
  'a virtual struct without a GUID': 'struct §J virtual { int x; }',
  'an exception without a GUID': 'struct §K : System.Exception { int x; }',
  'a malformed GUID': 'interface L { guid: §"1234"; }',
  'a GUID used twice': `interface M { ${guid(4)} } interface N { ${guid(4).toLowerCase()} }`,
  'an interface that extends itself': `interface O : O { ${guid(5)} }`,
  'a cycle of structs': `struct P : Q { ${guid(6)} } struct Q : P { ${guid(7)} }`,
  'a cycle of typedefs': 'typedef R S; typedef S R;',
  'an interface that extends a struct': `struct T { int x; } interface U : §T { ${guid(8)} }`,
  'a namespace as a type': 'namespace V { enum One { A } } struct W { §V x; }',
  'a method called then': `interface X { ${guid(9)} §then(); }`,
  'a one-way method with a result': `interface Y { ${guid(10)} go(int x out) async; }`,
  'a borrowed number': `interface Z { ${guid(11)} go(int x borrowed); }`,
  'an inout string': `interface AA { ${guid(12)} go(char[] x inout); }`,
  'a field called stack in an exception': `struct AB : System.Exception { ${guid(13)} char[] §stack; }`,
  'a message that is not a string': `struct AC : System.Exception { ${guid(14)} int message; }`,
  'a method that a base has': `interface AE : AD { §go(int x); ${guid(16)} } interface AD { ${guid(15)} go(); }`,
  'a field that a base has': `struct AG : AF { bool §x; ${guid(18)} } struct AF virtual { ${guid(17)} int x; }`,
  'a method that two bases have': `interface §AI : AJ, AK { ${guid(19)} } interface AJ { ${guid(20)} go(); } interface AK { ${guid(21)} go(); }`,
  'the GUID of a standard error': `struct AL virtual { guid: §"${STANDARD_EXCEPTIONS.InvalidArgument.guid}"; }`,
  'a struct that holds itself': 'struct AM { AM[2] §pair; }',
  'a length beyond 32 bits': 'struct AH { int[99999999999] x; }',
};

describe.each([
  ['of syntax', SYNTAX_FAULTS],
  ['of meaning', MEANING_FAULTS],
])('one run reports every error %s', (_, faults) => {
  const cases = Object.entries(faults).map(([name, marked], index) => ({
    name,
    file: `fault${index}.idl`,
    source: marked.replace('§', ''),
    offset: marked.indexOf('§'),
  }));
  let reports;

  beforeAll(() => {
    reports = reportsIn(refuse(Object.fromEntries(cases.map(({ file, source }) => [file, source]))));
  });

  test.each(cases)('$name', ({ file, source, offset }) => {
    const report = reports.find((candidate) => candidate.file === file);
    expect(report).toMatchObject({ line: 1, excerpt: expect.stringContaining(source.slice(0, 120)) });
    expect(report.fromCaret.slice(0, 120)).toBe(source.slice(report.column - 1).slice(0, 120));
    if (offset >= 0) expect(report.column).toBe(offset + 1);
  });
});

test('the parser carries on after an error, and counts lines through comments and CRLF', () => {
  const lines = ['/* one', 'two */', 'struct A {', '  int ;', '  int y;', '  bool ;', '}', 'enum { B }'];
  const reports = reportsIn(refuse({ 'a.idl': lines.join('\r\n') }));
  expect(reports.map(({ line, column }) => `${line}:${column}`)).toEqual(['4:7', '6:8', '8:6']);
});

test('errors of syntax and of meaning come in one run, in order, with suggestions', () => {
  const source = 'struct A { Sise size; }\nstruct Size { int ; }\ninterface B { go(string text); }';
  expect(reportsIn(refuse({ 'a.idl': source })).map(({ line, message }) => `${line}:${message}`)).toEqual([
    "1: unknown type 'Sise'. Did you mean 'Size'?",
    "2: expected a field's name, but found ';'.",
    expect.stringMatching(/^3: interface 'B' needs a guid/),
    "3: unknown type 'string'. Did you mean 'char[]'?",
  ]);
});

test('a report names the culprit, and its caret allows for tabs', () => {
  expect(reportsIn(refuse({ 'a.idl': 'struct A {\n\t\tNowhere x;\n}' }))).toMatchObject([
    { line: 2, message: expect.stringContaining('Nowhere'), fromCaret: 'Nowhere x;' },
  ]);
});

test('an error in one file leaves the output of all as it was', () => {
  const project = new Project({ 'a.idl': 'enum A { One }', 'b.idl': 'enum B { One }' }).generate();
  const before = project.output();
  project.write({ 'a.idl': 'enum A { One, Two }', 'b.idl': 'enum A { Again }' });
  expect(project.compile()).toMatchObject({ status: 1, stderr: expect.stringContaining('b.idl:1:6') });
  expect(project.output()).toEqual(before);
});

test.each([
  ['a huge file', () => ' '.repeat(2 ** 25)],
  ['deep namespaces', () => `${'namespace A {'.repeat(20_000)}${'}'.repeat(20_000)}`],
  ['a long dotted name', () => `namespace A${'.A'.repeat(20_000)} { enum E { One } }`],
  ['deep arrays', () => `typedef int${'[]'.repeat(20_000)} Deep;`],
  ['a long name', () => `enum ${'A'.repeat(100_000)} { One }`],
  ['a long full name', () => `namespace ${Array(60).fill('A'.repeat(250)).join('.')} { enum E { One } }`],
  [
    'a comment repeated for many fields',
    () => `struct A {\n${'// Text\n'.repeat(50_000)}int ${names(50_000)}; }`,
  ],
  [
    'a base with many fields',
    () => `struct A virtual { ${guid(1)} int ${names(5000)}; }\nstruct B : A { ${guid(2)} }`,
  ],
])('%s is refused briefly, with the limit', (_, source) => {
  const stderr = refuse({ 'a.idl': source() });
  expect(stderr).toMatch(/a\.idl.* limit of \d+/);
  expect(stderr).not.toContain('RangeError');
  expect(stderr.length).toBeLessThan(2000);
});

test.each([
  ['typedefs', (n) => `typedef T${n + 1} T${n};`, 'typedef int T10000;'],
  ['bases', (n) => `interface T${n} : T${n + 1} { ${guid(n)} }`, `interface T10000 { ${guid(10_000)} }`],
])('a long chain of %s is refused at the limit', (_, link, end) => {
  const links = Array.from({ length: 10_000 }, (_, n) => link(n));
  expect(refuse({ 'a.idl': [...links, end].join('\n') })).toMatch(/^a\.idl.* limit of 64 levels/);
});
