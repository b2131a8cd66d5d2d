import { beforeAll, expect, test } from 'vitest';
import { guid, Project } from './project.js';

const CLEAN = `// Le café où l'on commande.
interface Cafe {
    ${guid(1)}
    /* Takes an order,
       and gives its number. */
    order(char[] drink, uint number out);
};
`;

const utf16 = (text) => Buffer.from(text, 'utf16le');
const outputOf = (source) => new Project({ 'cafe.idl': source }).generate().output();
let expected;

beforeAll(() => {
  expected = outputOf(CLEAN);
});

test('comments keep their accents', () => {
  expect(expected['cafe.ts']).toContain("Le café où l'on commande.");
});

test.each([
  ['a UTF-8 BOM', `\ufeff${CLEAN}`],
  ['UTF-16LE', utf16(`\ufeff${CLEAN}`)],
  ['UTF-16BE', utf16(`\ufeff${CLEAN}`).swap16()],
  ['UTF-16LE without a BOM', utf16(CLEAN)],
  ['a legacy code page', Buffer.from(CLEAN, 'latin1')],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['tabs', CLEAN.replaceAll('    ', '\t')],
  ['a lower-case GUID', CLEAN.replace('ABCDEF', 'abcdef')],
  ['no semicolon after a brace', CLEAN.replace('};\n', '}')],
])('a file with %s gives the same module as a clean one', (_, source) => {
  expect(outputOf(source)).toEqual(expected);
});

test('output depends on neither the order of the sources nor their folder', () => {
  const files = { 'a.idl': 'struct A { B b; C c; }', 'b.idl': 'enum B { One }', 'c.idl': 'typedef B[] C;' };
  const first = new Project(files).generate();
  const second = new Project(files);
  second.sources = second.sources.map((name) => second.path(name)).reverse();
  expect(second.generate().output()).toEqual(first.output());
});
