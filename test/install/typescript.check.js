// Every entry point in the package's exports, as TypeScript 5 and then Node see it.
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { run, TOOLS, tool } from './commands.js';
import { ENTRY_POINTS, emptyFolder, MANIFEST, TARBALL, write } from './user-folder.js';

const TYPES = ['--types', 'node', '--typeRoots', join(TOOLS, 'node_modules/@types')];
/** Piscina's own declarations import its package.json. */
const FOR_PISCINA = ['--resolveJsonModule'];
const USES_ALL = [
  ...ENTRY_POINTS.map((name, index) => `import * as entry${index} from '${name}';`),
  ...ENTRY_POINTS.map((name, index) => `console.log('${name}', Object.keys(entry${index}).length > 0);`),
  '// @ts-expect-error: this would pass if the types were missing.',
  'export const wrong: number = entry0.spawn;',
].join('\n');
const USED_ALL = ENTRY_POINTS.map((name) => `${name} true\n`).join('');

const folder = emptyFolder('commonjs');

beforeAll(async () => {
  const peers = Object.entries(MANIFEST.peerDependencies ?? {}).map(([name, range]) => `${name}@${range}`);
  await run(folder, ['npm', 'install', TARBALL, ...peers]);
  write(folder, { 'required.ts': USES_ALL, 'imported.mts': USES_ALL });
});

test.each([
  ['node16', ['required.ts', 'imported.mts']],
  ['commonjs', ['required.ts']],
])('every entry point compiles and loads with module %s', async (module, sources) => {
  const flags = ['--strict', '--skipDefaultLibCheck', '--target', 'es2022', '--module', module];
  await run(folder, [tool('tsc'), ...flags, ...FOR_PISCINA, ...TYPES, '--outDir', module, ...sources]);
  for (const source of sources)
    expect(await run(folder, ['node', join(module, source.replace(/ts$/, 'js'))])).toBe(USED_ALL);
});

// Cap'n Web has one build for each way of loading, so each has a bridge of its own.
test('import and require give the same values, and the same names for the bridge', async () => {
  const script = `
    import { deepStrictEqual } from 'node:assert';
    import { createRequire } from 'node:module';
    for (const name of ${JSON.stringify(ENTRY_POINTS)}) {
      const view = (module) => (name === 'shmorb/capnweb' ? Object.keys(module).sort() : { ...module });
      deepStrictEqual(view(await import(name)), view(createRequire(import.meta.url)(name)));
      console.log(name, true);
    }`;
  write(folder, { 'compare.mjs': script });
  expect(await run(folder, ['node', 'compare.mjs'])).toBe(USED_ALL);
});
