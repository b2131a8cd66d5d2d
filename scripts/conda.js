// Gets programs that only contributors need, such as other versions of Node, from conda-forge into .cache/.
import { spawnSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const CACHE = fileURLToPath(new URL('../.cache', import.meta.url));

export function isVersion(text) {
  return /^\d+(\.\d+){0,2}$/.test(text);
}

/** Installs a package in a folder of the cache, unless that has been done, and returns the path of a file in it. */
export function fetchFromConda(folder, spec, file, flags = []) {
  const prefix = join(CACHE, 'conda', folder);
  if (existsSync(join(prefix, file))) return join(prefix, file);
  console.error(`Installing ${spec} from conda-forge`);
  rmSync(prefix, { recursive: true, force: true });
  const args = [
    'create',
    '--yes',
    '--quiet',
    '--prefix',
    prefix,
    '--override-channels',
    '--channel',
    'conda-forge',
  ];
  const { status, error } = spawnSync('micromamba', [...args, ...flags, spec], { stdio: ['ignore', 2, 2] });
  if (error)
    throw new Error(`${spec} comes from conda-forge. Install micromamba, put it on the PATH, and try again.`);
  if (status !== 0) throw new Error(`micromamba could not install ${spec}.`);
  return join(prefix, file);
}

export function fetchNode(version) {
  return fetchFromConda(
    `node-${version}`,
    `nodejs=${version}`,
    process.platform === 'win32' ? 'node.exe' : 'bin/node',
  );
}
