// Bundles a service whose worker has imports of its own. The recipes are read from the manual.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, run, tool } from './commands.js';
import { addProject, addTools, installedProject, SERVED, write } from './user-folder.js';

const MANUAL = readFileSync(join(ROOT, 'docs/guide/installing.md'), 'utf8');
const CURE = /^Error: shmorb cannot load its native addon: .+Mark shmorb as external/m;
const ESBUILD = [tool('esbuild'), '--bundle', '--platform=node', '--outdir=dist'];

function addRecipe(folder, name) {
  const start = MANUAL.indexOf(`// Fragment: ${name}\n`);
  expect(start).not.toBe(-1);
  write(folder, { [name]: MANUAL.slice(start, MANUAL.indexOf('```', start)) });
}

/** Without the sources, which a bundle might otherwise still refer to. */
async function expectToServe(folder) {
  rmSync(join(folder, 'src'), { recursive: true });
  expect(await run(folder, ['node', 'dist/main.js'])).toBe(SERVED);
}

test("the manual's recipe for a Vite server build works", async () => {
  const folder = installedProject('service');
  addRecipe(folder, 'vite.config.js');
  await run(folder, [tool('vite'), 'build']);
  await expectToServe(folder);
});

test("the manual's recipe for webpack works", async () => {
  const folder = installedProject('service');
  addTools(folder, 'webpack', 'webpack-cli');
  addRecipe(folder, 'webpack.config.js');
  await run(folder, [tool('webpack')]);
  await expectToServe(folder);
});

test('esbuild works with the package external', async () => {
  const folder = installedProject('service');
  const flags = ['--format=esm', '--minify', '--external:shmorb'];
  await run(folder, [...ESBUILD, ...flags, 'src/main.js', 'src/worker.js']);
  await expectToServe(folder);
});

test.each([
  ['esm', 'src/worker.js', 'mjs'],
  ['cjs', 'src/worker.js', 'cjs'],
  ['esm', 'worker.cjs', 'mjs'],
  ['cjs', 'worker.cjs', 'cjs'],
])(
  "esbuild's %s bundle of %s and the package says to make it external",
  async (format, source, extension) => {
    const folder = installedProject('service');
    addProject(folder, 'commonjs');
    await run(folder, [...ESBUILD, `--format=${format}`, `--out-extension:.js=.${extension}`, source]);
    await expect(run(folder, ['node', `dist/worker.${extension}`])).rejects.toThrow(CURE);
  },
);

test("webpack's bundle of the package says to make it external", async () => {
  const folder = installedProject('service', 'commonjs');
  write(folder, { 'src/package.json': '{ "type": "module" }' });
  addProject(folder, 'commonjs');
  addTools(folder, 'webpack', 'webpack-cli');
  const config = {
    mode: 'none',
    target: 'node20',
    entry: { imported: './src/worker.js', required: './worker.cjs' },
  };
  write(folder, { 'webpack.config.js': `module.exports = ${JSON.stringify(config)};` });
  await run(folder, [tool('webpack')]);
  for (const name of Object.keys(config.entry))
    await expect(run(folder, ['node', `dist/${name}.js`])).rejects.toThrow(CURE);
});
