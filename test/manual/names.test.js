import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import * as shmorb from 'shmorb';
import { expect, test } from 'vitest';
import { ROOT, read } from './pages.js';

/** The names that do not start a span of code on the page. */
function missingFrom(page, names) {
  const text = read(page);
  return names.filter((name) => !new RegExp(`\`${name.replace('.', '\\.')}[\`(<[]`).test(text));
}

/** From the source, because types do not exist at run time. */
function exportsOf(entry) {
  const lists = read(entry).match(/(?<=^export (type )?\{)[^}]+/gm);
  return lists.flatMap((list) => list.match(/\w+(?=\s*(,|$))/g));
}

test('the API page has every exported name', () => {
  const names = [...exportsOf('src/index.ts'), ...exportsOf('src/pool/index.ts'), 'toCapnWeb', 'fromCapnWeb'];
  expect(names).toEqual(expect.arrayContaining([...Object.keys(shmorb), 'Remote', 'createPool']));
  expect(missingFrom('docs/reference/api.md', names)).toEqual([]);
});

test('the page on typed interfaces has every type', () => {
  const names = Object.keys(shmorb.t).map((name) => `t.${name}`);
  expect(missingFrom('docs/guide/typed-interfaces.md', names)).toEqual([]);
});

test('the page on errors has the code of every error and warning, and no other', () => {
  const codesIn = (text) => text.match(/ERR_ORB_[A-Z_]+/g) ?? [];
  const sources = readdirSync(join(ROOT, 'src'), { recursive: true }).filter((name) => name.endsWith('.ts'));
  const written = sources.flatMap((name) => codesIn(read(join('src', name))));
  const classes = Object.values(shmorb).filter((value) => value.prototype instanceof Error);
  const derived = classes.map((Class) => new Class().code);
  expect(new Set(codesIn(read('docs/reference/errors.md')))).toEqual(new Set([...written, ...derived]));
});
