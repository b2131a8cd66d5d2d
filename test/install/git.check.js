// Installs the package from a git repository, which holds nothing that is built.
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { test } from 'vitest';
import { QUICK_COMPILER, ROOT, run } from './commands.js';
import { emptyFolder, expectToWork } from './user-folder.js';

const SETTINGS = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false'];

/** A repository of the files as they are now, committed or not. */
async function commitWorkingTree() {
  const folder = emptyFolder();
  const listed = await run(ROOT, ['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const path of listed.split('\0'))
    if (path && existsSync(join(ROOT, path))) cpSync(join(ROOT, path), join(folder, path));
  for (const args of [['init'], ['add', '.'], ['commit', '--quiet', '--no-verify', '-m', 'Snapshot']])
    await run(folder, ['git', ...SETTINGS.flatMap((setting) => ['-c', setting]), ...args]);
  return `git+${pathToFileURL(folder)}`;
}

test('the package builds itself and works when installed from a git URL', async () => {
  const folder = emptyFolder();
  await run(folder, ['npm', 'install', await commitWorkingTree()], QUICK_COMPILER);
  await expectToWork(folder);
});
