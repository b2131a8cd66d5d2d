import { beforeAll, expect, test } from 'vitest';
import { guid, Project } from './project.js';

const CLEAN = `// Le café où l'on commande à côté.
interface Cafe {
    ${guid(1)}
    /* Takes an order,
       and gives its number. */
    order(char[] drink, uint number out);
};
`;

const utf16 = (text) => Buffer.from(text, 'utf16le');
const mixed = (text) =>
  Buffer.concat(text.split(/(ù)/).map((part) => Buffer.from(part, part === 'ù' ? 'latin1' : 'utf8')));
const outputOf = (source) => new Project({ 'cafe.idl': source }).generate().output();
let expected;

beforeAll(() => {
  expected = outputOf(CLEAN);
});

test('comments keep their accents', () => {
  expect(expected['cafe.ts']).toContain("Le café où l'on commande à côté.");
});

test.each([
  ['a UTF-8 BOM', `\ufeff${CLEAN}`],
  ['UTF-16LE', utf16(`\ufeff${CLEAN}`)],
  ['UTF-16BE', utf16(`\ufeff${CLEAN}`).swap16()],
  ['UTF-16LE without a BOM', utf16(CLEAN)],
  ['a legacy code page', Buffer.from(CLEAN, 'latin1')],
  ['a legacy byte among UTF-8', mixed(CLEAN)],
  ['no-break spaces', CLEAN.replaceAll(' ', '\u00a0')],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['tabs', CLEAN.replaceAll('    ', '\t')],
  ['a lower-case GUID', CLEAN.replace('ABCDEF', 'abcdef')],
  ['no semicolon after a brace', CLEAN.replace('};\n', '}')],
])('a file with %s gives the same module as a clean one', (_, source) => {
  expect(outputOf(source)).toEqual(expected);
});

test("Windows-1252's own characters survive, even where two of them look like UTF-8", () => {
  const source = Buffer.from('// \x93CAF\xC9\x94 for \x802\nenum A { One }', 'latin1');
  expect(outputOf(source)['cafe.ts']).toContain('“CAFÉ” for €2');
});

test.each([
  ['Windows-1251', '\xCF\xF0\xE8\xE2\xE5\xF2'],
  ['Shift JIS', '\x83J\x83t\x83F'],
])('a comment in %s compiles, with a warning at its place', (_, bytes) => {
  const project = new Project({ 'a.idl': Buffer.from(`enum A { One }\n// ${bytes}`, 'latin1') });
  expect(project.compile()).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/^a\.idl:2:4: warning: .*save the file as UTF-8/),
  });
  expect(Object.keys(project.output())).toEqual(['a.ts']);
});

test('output depends on neither the order of the sources nor their folder', () => {
  const files = { 'a.idl': 'struct A { B b; C c; }', 'b.idl': 'enum B { One }', 'c.idl': 'typedef B[] C;' };
  const first = new Project(files).generate();
  const second = new Project(files);
  second.sources = second.sources.map((name) => second.path(name)).reverse();
  expect(second.generate().output()).toEqual(first.output());
});

test("a terminal's colour codes are named, and cause no other error", () => {
  const { status, stderr } = new Project({ 'a.idl': '\x1B[1;32menum\x1B[0m E { One }' }).compile();
  expect(status).toBe(1);
  expect(stderr.match(/^a\.idl.*/gm)).toEqual(Array(2).fill(expect.stringContaining('colour code')));
});
