import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { PAGES, ROOT } from './pages.js';

/** As GitHub makes them. */
function anchorsOf({ prose }) {
  const headings = prose.match(/(?<=^#+ ).*/gm);
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function linksOf({ path, prose }) {
  const targets = prose.match(/(?<=\]\()(?!https?:)[^)]+/g) ?? [];
  return targets.map((target) => {
    const [file, anchor] = target.split('#');
    return { from: path, file: file ? posix.join(posix.dirname(path), file) : path, anchor };
  });
}

function isLive({ file, anchor }) {
  if (anchor === undefined) return existsSync(join(ROOT, file));
  return PAGES.some((page) => page.path === file && anchorsOf(page).includes(anchor));
}

test('every link leads to a file, and to a heading if it names one', () => {
  expect(PAGES.flatMap(linksOf).filter((link) => !isLive(link))).toEqual([]);
});

test('the README links to every page', () => {
  const [readme, ...others] = PAGES;
  const linked = linksOf(readme).map(({ file }) => file);
  expect(others.map(({ path }) => path).filter((path) => !linked.includes(path))).toEqual([]);
});
