// Runs the test suite on another version of Node, against the addon that this one built:
//   npm run test:on -- 24 [FILTER...]
import { spawnSync } from 'node:child_process';
import { delimiter, dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { fetchNode, isVersion } from './conda.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const [version = '', ...vitestArguments] = process.argv.slice(2);
if (!isVersion(version)) {
  console.error('Usage: npm run test:on -- VERSION [FILTER...], with a version such as 24 or 20.19.0');
  process.exit(2);
}

const node = fetchNode(version);
const options = {
  stdio: 'inherit',
  env: { ...process.env, PATH: `${dirname(node)}${delimiter}${process.env.PATH}` },
};
spawnSync(node, ['--version'], options);
process.exitCode =
  spawnSync(node, ['node_modules/vitest/vitest.mjs', 'run', ...vitestArguments], options).status ?? 1;
