// npm runs this where the package is installed. It compiles the addon unless a binary there loads.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { GYP_OPTIONS } from './gyp-options.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

// In a checkout, the prepare script follows and builds everything.
if (existsSync('scripts/build.js')) process.exit(0);

// In a process of its own, which a binary made for another system may crash.
if (spawnSync(process.execPath, ['dist/index.js']).status === 0) process.exit(0);

const platform = `${process.platform}-${process.arch}`;
console.error(`shmorb has no binary that loads on this ${platform} system, and is compiling one.`);
const { status, error } = spawnSync('node-gyp', ['rebuild', ...GYP_OPTIONS], {
  stdio: 'inherit',
  shell: process.platform === 'win32',
});
if (status !== 0) {
  if (error) console.error(error.message);
  console.error('shmorb could not compile its addon. Install a C++ compiler and Python, and try again.');
  process.exitCode = 1;
}
