// Gets another version of Node. npm has Node's binaries as packages, and each is fetched once, into .cache/.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CACHE = fileURLToPath(new URL('../.cache', import.meta.url));
const FLAGS = [
  '--no-save',
  '--no-package-lock',
  '--ignore-scripts',
  '--no-audit',
  '--no-fund',
  '--force',
  '--loglevel=error',
];

export function isVersion(text) {
  return /^\d+(\.\d+){0,2}$/.test(text);
}

/** Installs a package in a folder of the cache, unless it is there, and returns the path of a file in it. */
export function fetchFile(folder, name, version, file) {
  const path = join(CACHE, folder, 'node_modules', name, file);
  if (!existsSync(path))
    execFileSync('npm', ['install', '--prefix', join(CACHE, folder), ...FLAGS, `${name}@${version}`], {
      stdio: ['ignore', 2, 2],
    });
  return path;
}

export function fetchNode(version) {
  if (process.platform !== 'linux')
    throw new Error(`Node is fetched for Linux only. Install Node ${version}, and use that.`);
  return fetchFile(`node-${version}`, `node-linux-${process.arch}`, version, 'bin/node');
}
