import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { Project, ROOT, runNode } from '../idl/project.js';

const FIXTURES = './test/fixtures/tooling';
const MAIN = [`${FIXTURES}/main.ts`, './worker.ts'];
const WORKED = { status: 0, stdout: 'spawn: 3\nclass: true\npool: 7\n' };

function bundle(options) {
  const project = new Project();
  const entryPoints = [`${FIXTURES}/main.ts`, `${FIXTURES}/worker.ts`];
  buildSync({
    absWorkingDir: ROOT,
    entryPoints,
    outdir: project.folder,
    bundle: true,
    platform: 'node',
    ...options,
  });
  return project.folder;
}

test.each([
  ['the tsx command', ['node_modules/tsx/dist/cli.mjs']],
  ['--import tsx', ['--import', 'tsx']],
  ['a preload that registers tsx', ['--import', `${FIXTURES}/register-tsx.js`]],
])('TypeScript workers run under %s', (_, args) => {
  const withoutStripping = process.features.typescript ? ['--no-experimental-strip-types'] : [];
  expect(runNode(ROOT, ...args, ...withoutStripping, ...MAIN)).toMatchObject(WORKED);
});

test.runIf(process.features.typescript)("TypeScript workers run under Node's type stripping", () => {
  expect(runNode(ROOT, ...MAIN)).toMatchObject(WORKED);
});

test('a service bundled by esbuild works with the package external', () => {
  const folder = bundle({ format: 'esm', minify: true, external: ['shmorb'] });
  expect(runNode(folder, 'main.js', './worker.js')).toMatchObject(WORKED);
});

test.each([
  ['esm', '.mjs', 'worker.ts'],
  ['cjs', '.cjs', 'worker.ts'],
  ['cjs', '.cjs', 'required-worker.cjs'],
])('a bundle in %s that swallowed the package says to make it external', (format, extension, source) => {
  const options = { entryPoints: [`${FIXTURES}/${source}`], outExtension: { '.js': extension } };
  const { status, stderr } = runNode(
    bundle({ ...options, format, logLevel: 'error' }),
    source.replace(/\.\w+$/, extension),
  );
  expect(status).toBe(1);
  expect(stderr).toMatch(/^Error: shmorb cannot load its native addon: .+Mark shmorb as external/m);
});

test('require() and import share one space, and a CommonJS worker serves alone and in a pool', () => {
  expect(runNode(ROOT, `${FIXTURES}/both-ways.cjs`)).toMatchObject({
    status: 0,
    stdout: 'remote: 3\ncounted: 1 1\npool: 7\n',
  });
});
