// A worker that belongs to a package with an installed copy of its own.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from './commands.js';
import { installedProject, TARBALL, write } from './user-folder.js';

test('a thread, a process and a pool on another copy fail to start, naming both copies', async () => {
  const folder = installedProject('two-copies');
  const plugin = join(folder, 'plugin');
  write(plugin, { 'package.json': '{ "type": "module" }' });
  await run(plugin, ['npm', 'install', TARBALL]);
  const [own, other] = [folder, plugin].map((path) => join(path, 'node_modules/shmorb'));
  const failure = {
    code: 'ERR_ORB_OTHER_COPY',
    message: expect.stringContaining(`copy of shmorb in ${other}, but was started by the one in ${own},`),
  };
  expect(JSON.parse(await run(folder, ['node', 'main.js']))).toEqual([failure, failure, failure]);
});
