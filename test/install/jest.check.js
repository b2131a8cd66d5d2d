// Jest with no configuration, in which it has a `require` of its own that cannot load ES modules.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run, tool } from './commands.js';
import { installedProject } from './user-folder.js';

test("two test files in one process call workers under Jest's default mode", async () => {
  const folder = installedProject('commonjs', 'commonjs');
  cpSync(join(folder, 'calls.spec.cjs'), join(folder, 'again.spec.js'));
  const flags = ['--json', '--runInBand', `--cacheDirectory=${join(folder, 'cache')}`];
  const report = JSON.parse(await run(folder, [tool('jest'), ...flags]));
  expect(report).toMatchObject({ numPassedTests: 4, numFailedTests: 0 });
});
