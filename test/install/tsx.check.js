// TypeScript workers under tsx. On older Nodes it sets up only the main thread, and the package does the rest.
import { expect, test } from 'vitest';
import { run, tool } from './commands.js';
import { addTools, installedProject, SERVED } from './user-folder.js';

test.each([
  ['the tsx command', 'module', [tool('tsx')], {}],
  ['the tsx command', 'commonjs', [tool('tsx')], {}],
  ['--import tsx', 'module', ['node', '--import', 'tsx'], {}],
  ['NODE_OPTIONS', 'commonjs', ['node'], { NODE_OPTIONS: '--import=tsx' }],
])('a .ts worker runs under %s, in a project of the type %s', async (_, type, command, env) => {
  const folder = installedProject('tsx', type);
  addTools(folder, 'tsx');
  expect(await run(folder, [...command, 'main.ts', 'worker.ts'], env)).toBe(SERVED);
});
