// Runs the test suite on another version of Node, against the addon that this one built:
//   npm run test:on -- 24 [FILTER...]
// npm has Node's binaries as packages. Each is fetched once, into .cache/.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const [version = '', ...vitestArguments] = process.argv.slice(2);
if (!/^\d+(\.\d+){0,2}$/.test(version)) {
  console.error('Usage: npm run test:on -- VERSION [FILTER...], with a version such as 24 or 20.19.0');
  process.exit(2);
}
if (process.platform !== 'linux') {
  console.error(`test:on fetches Node for Linux only. Install Node ${version}, then run npm test with it.`);
  process.exit(2);
}

function run(command, args, options) {
  const { status, error } = spawnSync(command, args, { stdio: 'inherit', ...options });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

const name = `node-linux-${process.arch}`;
const prefix = resolve('.cache', `node-${version}`);
const node = resolve(prefix, 'node_modules', name, 'bin/node');
if (!existsSync(node)) {
  const flags = ['--no-save', '--no-package-lock', '--ignore-scripts', '--no-audit', '--no-fund'];
  run('npm', ['install', '--prefix', prefix, ...flags, `${name}@${version}`]);
}

run(node, ['--version']);
run(node, ['node_modules/vitest/vitest.mjs', 'run', ...vitestArguments], {
  env: { ...process.env, PATH: `${dirname(node)}${delimiter}${process.env.PATH}` },
});
