import { readdirSync, readFileSync } from 'node:fs';
import { posix, sep } from 'node:path';
import { expect, test } from 'vitest';

/** From the top down. */
const LAYERS = [
  'internals.ts',
  'cli',
  'bench',
  'idl',
  'pool',
  'index.ts',
  'threads',
  'calls',
  'space',
  'marshal',
  'schema',
  'wire',
  'errors',
];

function sourcesIn(folder) {
  const root = new URL(`../../${folder}/`, import.meta.url);
  return readdirSync(root, { recursive: true })
    .map((path) => path.replaceAll(sep, '/'))
    .filter((path) => /\.(ts|cc|h)$/.test(path))
    .map((path) => ({ path, text: readFileSync(new URL(path, root), 'utf8') }));
}

const layerOf = (path) => path.split('/')[0];

test('every source file is in a layer, and every layer has one', () => {
  expect(new Set(sourcesIn('src').map(({ path }) => layerOf(path)))).toEqual(new Set(LAYERS));
});

test('imports, of types too, point only down the layers', () => {
  const imports = sourcesIn('src').flatMap(({ path, text }) =>
    [...text.matchAll(/\b(?:from |import[ (])'(\.[^']*)\.js'/g)].map(([, target]) => ({
      from: path,
      to: posix.join(posix.dirname(path), `${target}.ts`),
    })),
  );
  expect(imports).toContainEqual({ from: 'calls/stubs.ts', to: 'space/handles.ts' });
  const rank = (path) => LAYERS.indexOf(layerOf(path));
  expect(imports.filter(({ from, to }) => rank(to) < rank(from))).toEqual([]);
});

test('the native core includes nothing of Node or of the addon around it', () => {
  const includes = sourcesIn('native/core').flatMap(({ text }) => text.match(/(?<=^#include ).*/gm) ?? []);
  expect(includes).toContain('"inbox.h"');
  expect(includes.filter((name) => /napi|node_api|<uv|<v8|\.\.\//.test(name))).toEqual([]);
});
