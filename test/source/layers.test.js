import { readdirSync, readFileSync } from 'node:fs';
import { posix, sep } from 'node:path';
import { expect, test } from 'vitest';

/** From the top down. */
const LAYERS = [
  'internals.ts',
  'cli',
  'idl',
  'bridges',
  'pool',
  'entry',
  'index.ts',
  'broker',
  'pool/in-worker',
  'workers',
  'calls',
  'space',
  'marshal',
  'schema',
  'transport',
  'errors',
];

function sourcesIn(folder) {
  const root = new URL(`../../${folder}/`, import.meta.url);
  return readdirSync(root, { recursive: true })
    .map((path) => path.replaceAll(sep, '/'))
    .filter((path) => /\.(ts|cc|h)$/.test(path))
    .map((path) => ({ path, text: readFileSync(new URL(path, root), 'utf8') }));
}

const layerOf = (path) => (path.startsWith('pool/in-worker/') ? 'pool/in-worker' : path.split('/')[0]);

const imports = sourcesIn('src').flatMap(({ path, text }) =>
  [...text.matchAll(/\b(?:from |import[ (])'(\.[^']*)\.js'/g)].map(([, target]) => ({
    from: path,
    to: posix.join(posix.dirname(path), `${target}.ts`),
  })),
);

function layersThatImport(folder) {
  const layers = imports.filter(({ to }) => to.startsWith(folder)).map(({ from }) => layerOf(from));
  return [...new Set(layers)].sort();
}

test('every source file is in a layer, and every layer has one', () => {
  expect(new Set(sourcesIn('src').map(({ path }) => layerOf(path)))).toEqual(new Set(LAYERS));
});

test('imports, of types too, point only down the layers', () => {
  expect(imports).toContainEqual({ from: 'calls/caller/stubs.ts', to: 'space/handles.ts' });
  const rank = (path) => LAYERS.indexOf(layerOf(path));
  expect(imports.filter(({ from, to }) => rank(to) < rank(from))).toEqual([]);
});

test('nothing above the transports imports the binding', () => {
  expect(layersThatImport('transport/addon/')).toEqual(['internals.ts', 'transport']);
});

test('only what starts or finds a peer knows its transport', () => {
  expect(layersThatImport('transport/processes/')).toEqual(['transport', 'workers']);
  expect(layersThatImport('transport/threads/')).toEqual(['broker', 'transport', 'workers']);
});

test('no folder holds over a dozen files, and no two files share a name', () => {
  const paths = sourcesIn('src').map(({ path }) => path);
  const folders = paths.map((path) => posix.dirname(path));
  expect(folders.filter((folder) => folders.filter((other) => other === folder).length > 12)).toEqual([]);
  const names = paths.map((path) => posix.basename(path)).filter((name) => name !== 'index.ts');
  expect(names.filter((name, index) => names.indexOf(name) !== index)).toEqual([]);
});

test('each file opens with a comment', () => {
  const files = [...sourcesIn('src'), ...sourcesIn('native')];
  expect(files.filter(({ text }) => !/^(#!.*\n)?\/\/ \S/.test(text)).map(({ path }) => path)).toEqual([]);
});

test('the native core includes nothing of Node or of the addon around it', () => {
  const includes = sourcesIn('native/core').flatMap(({ text }) => text.match(/(?<=^#include ).*/gm) ?? []);
  expect(includes).toContain('"inbox.h"');
  expect(includes.filter((name) => /napi|node_api|<uv|<v8|binding\//.test(name))).toEqual([]);
});
