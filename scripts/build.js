// Brings a checkout up to date: dependencies, the JavaScript, then the addon. Each step is skipped
// when its output is newer than its inputs.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function newest(path) {
  const stat = statSync(path);
  if (!stat.isDirectory()) return stat.mtimeMs;
  return Math.max(stat.mtimeMs, ...readdirSync(path).map((name) => newest(join(path, name))));
}

function isStale(output, inputs) {
  return !existsSync(output) || inputs.some((input) => newest(input) > statSync(output).mtimeMs);
}

// Progress goes to standard error, so that the output of the command that follows can be piped.
function run(command, args, options) {
  const { status } = spawnSync(command, args, { stdio: ['ignore', 2, 2], ...options });
  if (status !== 0) process.exit(status ?? 1);
}

// npm install runs this script too, and may have written the lock file after the dependencies.
const wasJustInstalled =
  ['install', 'ci'].includes(process.env.npm_command) && existsSync('node_modules/rolldown');

if (!wasJustInstalled && isStale('node_modules/.package-lock.json', ['package-lock.json'])) {
  console.error('Installing dependencies');
  run('npm', ['ci', '--ignore-scripts', '--include=dev'], { shell: process.platform === 'win32' });
}

if (isStale('dist/index.mjs', ['src', 'tsconfig.json', 'rolldown.config.js', 'scripts/write-entries.js'])) {
  console.error('Compiling TypeScript');
  rmSync('dist', { recursive: true, force: true });
  run(process.execPath, ['node_modules/typescript/bin/tsc', '--noEmitOnError']);
  run(process.execPath, ['node_modules/rolldown/bin/cli.mjs', '--config'], {
    stdio: ['ignore', 'ignore', 2],
  });
  await import('./write-entries.js');
}

if (
  isStale('build/Release/shmorb.node', ['native/binding', 'native/core', 'native/os', 'native/binding.gyp'])
) {
  console.error('Building the addon');
  run(process.execPath, ['dist/cli/main.js', 'build']);
}
