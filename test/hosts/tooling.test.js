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

test('TypeScript workers run under tsx, once a preload registers it in each thread', () => {
  expect(runNode(ROOT, '--import', `${FIXTURES}/register-tsx.js`, ...MAIN)).toMatchObject(WORKED);
});

// On Node 20, tsx registers itself in the main thread only.
test.runIf(process.features.typescript)('TypeScript workers run under the tsx command', () => {
  const tsx = ['node_modules/tsx/dist/cli.mjs', '--no-experimental-strip-types'];
  expect(runNode(ROOT, ...tsx, ...MAIN)).toMatchObject(WORKED);
});

test.runIf(process.features.typescript)("TypeScript workers run under Node's type stripping", () => {
  expect(runNode(ROOT, ...MAIN)).toMatchObject(WORKED);
});

test('a service bundled by esbuild works with the package external', () => {
  const folder = bundle({ format: 'esm', minify: true, external: ['shmorb'] });
  expect(runNode(folder, 'main.js', './worker.js')).toMatchObject(WORKED);
});

test.each([
  ['esm', '.mjs'],
  ['cjs', '.cjs'],
])('a bundle in %s that swallowed the package says to make it external', (format, extension) => {
  const options = { entryPoints: [`${FIXTURES}/worker.ts`], outExtension: { '.js': extension } };
  const { status, stderr } = runNode(bundle({ ...options, format, logLevel: 'error' }), `worker${extension}`);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^Error: shmorb cannot load its native addon: .+Mark shmorb as external/m);
});

test('require() and import share one space, and a CommonJS worker serves alone and in a pool', () => {
  expect(runNode(ROOT, `${FIXTURES}/both-ways.cjs`)).toMatchObject({
    status: 0,
    stdout: 'remote: 3\ncounted: 1 1\npool: 7\n',
  });
});
