// Implements `shmorb build`, which compiles the addon where the package has no binary for the platform.

import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, renameSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { SUCCESS } from './command.js';

const HELP = `Usage: shmorb build

Compiles the native addon for this machine, inside the installed package, which then loads it in place of any
prebuilt binary. It needs a C++17 compiler and Python.

Options:
  -h, --help  Show this help`;

/** This file is built into dist/chunks. */
const PACKAGE = fileURLToPath(new URL('../..', import.meta.url));
/** Where Node is installed. On Windows its program lies there, and elsewhere in `bin`. */
const PREFIX = join(dirname(process.execPath), process.platform === 'win32' ? '.' : '..');

/** The project's own if it has one, and otherwise the one that comes with npm. */
function findNodeGyp(): string {
  const besideNode = ['lib/node_modules/npm', 'node_modules/npm', 'share/nodejs/npm'];
  // npx says where its own is, which matters where npm is installed apart from Node, as Homebrew does it.
  const named = process.env.npm_config_node_gyp;
  const npm = [...(named ? [dirname(named)] : []), ...besideNode.map((path) => join(PREFIX, path))];
  try {
    return createRequire(import.meta.url).resolve('node-gyp/bin/node-gyp.js', {
      paths: [PACKAGE, process.cwd(), ...npm],
    });
  } catch {
    throw new Error(
      "node-gyp was not found, in this project or in npm. Add it with 'npm install --save-dev node-gyp'.",
    );
  }
}

export function run(args: string[]): number {
  if (parseArgs({ args, options: { help: { type: 'boolean', short: 'h' } } }).values.help) {
    console.log(HELP);
    return SUCCESS;
  }
  // Headers that came with this Node save a download.
  const headers = existsSync(join(PREFIX, 'include/node/node_api.h')) ? [`--nodedir=${PREFIX}`] : [];
  // node-gyp's own 'max' counts every core of the host, even those that this process may not use.
  const jobs = `--jobs=${availableParallelism()}`;
  const gyp = [findNodeGyp(), 'configure', 'build', jobs, '--loglevel=error', ...headers];
  const native = join(PACKAGE, 'native');
  if (spawnSync(process.execPath, gyp, { cwd: native, stdio: ['ignore', 2, 2] }).status !== 0)
    throw new Error('the addon did not compile. Install a C++17 compiler and Python, and try again.');
  // By a rename, since a running process may have the old file mapped.
  const target = join(PACKAGE, 'build/Release/shmorb.node');
  mkdirSync(dirname(target), { recursive: true });
  copyFileSync(join(native, 'build/Release/shmorb.node'), `${target}.new`);
  renameSync(`${target}.new`, target);
  console.error(`Built ${target}`);
  return SUCCESS;
}
