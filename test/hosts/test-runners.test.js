import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const pathOf = (path) => fileURLToPath(new URL(path, import.meta.url));
const PROJECT = pathOf('../fixtures/hosts');
const VITEST = [pathOf('../../node_modules/vitest/vitest.mjs'), 'run', '--reporter=json'];
const JEST = ['--experimental-vm-modules', pathOf('../../node_modules/jest/bin/jest.js'), '--json'];

test.each([
  ['vitest, in forks', [...VITEST, '--pool=forks']],
  ['vitest, in threads', [...VITEST, '--pool=threads']],
  ['jest, with two files in one process', [...JEST, '--runInBand']],
])("a user's tests pass with real and fake timers under %s", async (_, args) => {
  const { error, stdout, stderr } = await new Promise((resolve) => {
    const options = { cwd: PROJECT, timeout: 55_000, killSignal: 'SIGKILL' };
    execFile(process.execPath, args, options, (error, stdout, stderr) => resolve({ error, stdout, stderr }));
  });
  expect(error, stdout + stderr).toBeNull();
  expect(JSON.parse(stdout)).toMatchObject({ numPassedTests: 16, numFailedTests: 0 });
});
