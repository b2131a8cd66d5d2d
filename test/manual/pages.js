// The manual's pages, each split into its prose and its code blocks.
import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../../', import.meta.url));

const FENCED = /^[ >]*(`{3,}|~{3,})(.*)\n([\s\S]*?)^[ >]*\1$/gm;

export function parsePage(path, text) {
  const blocks = [...text.matchAll(FENCED)].map(({ 2: language, 3: code, index }) => ({
    place: `${path}:${text.slice(0, index).split('\n').length}`,
    language,
    code,
  }));
  return { path, blocks, prose: text.replace(FENCED, '') };
}

export function read(path) {
  return readFileSync(join(ROOT, path), 'utf8').replaceAll('\r\n', '\n');
}

const docs = readdirSync(join(ROOT, 'docs'), { recursive: true })
  .filter((name) => name.endsWith('.md'))
  .map((name) => name.replaceAll(sep, '/'));
export const PAGES = ['README.md', ...docs.map((name) => `docs/${name}`)].map((path) =>
  parsePage(path, read(path)),
);
