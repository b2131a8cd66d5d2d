// Installs the tarball with each package manager, with a binary that fits and without one.
import { cpSync, existsSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { NO_COMPILER, QUICK_COMPILER, run } from './commands.js';
import { emptyFolder, expectToWork, installedProject, PACKAGE, pnpmAdd, TARBALL } from './user-folder.js';

/** One build compiles for real, unoptimized to save time. The checkout's own addon is a real build in npm's layout. */
const MANAGERS = [
  ['npm', (folder, source, env) => run(folder, ['npm', 'install', source], env), QUICK_COMPILER],
  ['pnpm', pnpmAdd, { CXXFLAGS: '-O0 -fno-lto' }],
];

/** The tarball as a platform sees it that has no binary in it. */
let foreignTarball;

beforeAll(async () => {
  const folder = emptyFolder();
  cpSync(PACKAGE, join(folder, 'package'), { recursive: true });
  const prebuilds = join(folder, 'package/prebuilds');
  for (const name of readdirSync(prebuilds))
    renameSync(join(prebuilds, name), join(prebuilds, `not-${name}`));
  await run(folder, ['tar', '-czf', 'shmorb.tgz', 'package']);
  foreignTarball = join(folder, 'shmorb.tgz');
});

test('the build command finds the node-gyp of an npm that is installed apart from Node', async () => {
  const folder = installedProject('commonjs');
  const node = join(folder, 'apart/bin/node');
  cpSync(process.execPath, node);
  const named = await run(folder, ['npx', '--call', 'node -p process.env.npm_config_node_gyp']);
  // With no headers in this folder, node-gyp fails at once, and downloads none.
  const env = { npm_config_node_gyp: named.trim(), npm_config_nodedir: folder };
  await expect(run(folder, [node, 'node_modules/.bin/shmorb', 'build'], env)).rejects.toThrow(
    'common.gypi not found',
  );
});

describe.concurrent.each(MANAGERS)('with %s', (_, install, compiler) => {
  test('a tarball with no binary that fits installs, and works after the command that its error names', async () => {
    const folder = emptyFolder();
    await install(folder, foreignTarball, NO_COMPILER);
    await expect(run(folder, ['node', '-e', 'require("shmorb")'])).rejects.toThrow(
      /no binary is prebuilt for .+ Run 'npx shmorb build'/,
    );
    await expect(run(folder, ['npx', 'shmorb', 'build'], NO_COMPILER)).rejects.toThrow(
      'shmorb build: the addon did not compile',
    );
    await run(folder, ['npx', 'shmorb', 'build'], compiler);
    await expectToWork(folder);
  });

  test('the tarball installs and works without a compiler', async () => {
    const folder = emptyFolder();
    await install(folder, TARBALL, NO_COMPILER);
    await expectToWork(folder);
    expect(existsSync(join(folder, 'node_modules/shmorb/build'))).toBe(false);
  });
});

test('the bench command works as installed', async () => {
  const folder = installedProject('typed');
  const { results } = JSON.parse(await run(folder, ['npx', 'shmorb', 'bench', 'city.json', '--json']));
  expect(results[0].shmorb.callsPerSecond).toBeGreaterThan(0);
});
