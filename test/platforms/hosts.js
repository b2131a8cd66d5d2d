// Installs each emulator and runtime in .cache/, and says how to run a script there.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CACHE, fetchFromConda } from '../../scripts/conda.js';

const LOUD = { stdio: ['ignore', 2, 2] };

function need(program, debianPackages) {
  if (spawnSync(program, ['--version']).error)
    throw new Error(`${program} is missing. On Debian or Ubuntu: apt-get install ${debianPackages}`);
}

/** The makers' package that holds the program itself, so that no install script has to run. */
function fetchFromNpm(name, version, file) {
  const prefix = join(CACHE, 'npm', name.replace(/\W/g, ''));
  const program = join(prefix, 'node_modules', name, file);
  if (!existsSync(program))
    execFileSync('npm', ['install', '--prefix', prefix, '--ignore-scripts', `${name}@${version}`], LOUD);
  return program;
}

/** Unpacks Debian 13's Node and its libraries, with an apt whose state lies apart from the system's. */
function fetchArmNode() {
  const folder = join(CACHE, 'debian-arm64');
  const root = join(folder, 'root');
  if (existsSync(join(folder, 'done'))) return root;
  for (const name of ['lists/partial', 'archives/partial', 'root'])
    mkdirSync(join(folder, name), { recursive: true });
  const ownMirrors = ['indextargets', '--format', '$(REPO_URI)', 'Label: Debian'];
  const mirror = process.env.DEBIAN_MIRROR ?? `${execFileSync('apt-get', ownMirrors)}`.split('\n')[0];
  if (!mirror) throw new Error('This system has no Debian mirror. Give the URL of one in DEBIAN_MIRROR.');
  const keys = '/usr/share/keyrings/debian-archive-keyring.gpg';
  if (!existsSync(keys)) throw new Error("Debian's keys are missing: apt-get install debian-archive-keyring");
  writeFileSync(join(folder, 'sources.list'), `deb [signed-by=${keys}] ${mirror} trixie main\n`);
  writeFileSync(join(folder, 'status'), '');
  const options = Object.entries({
    'APT::Architecture': 'arm64',
    'APT::Architectures': 'arm64',
    'Dir::Etc::SourceList': join(folder, 'sources.list'),
    'Dir::Etc::SourceParts': '-',
    'Dir::State': folder,
    'Dir::State::status': join(folder, 'status'),
    'Dir::Cache': folder,
  }).flatMap(([name, value]) => ['-o', `${name}=${value}`]);
  const apt = (...args) => execFileSync('apt-get', [...options, '-qq', ...args], LOUD);
  apt('update');
  apt('install', '--download-only', '--no-install-recommends', 'nodejs');
  for (const name of readdirSync(join(folder, 'archives')).filter((name) => name.endsWith('.deb')))
    execFileSync('dpkg-deb', ['--extract', join(folder, 'archives', name), root], LOUD);
  execFileSync('ln', ['-sfn', 'usr/lib', join(root, 'lib')]);
  writeFileSync(join(folder, 'done'), '');
  return root;
}

/**
 * Each has the `binary` of prebuilds/ that it loads, and `prepare`, which gives its command and environment. One with
 * `usualFiles` runs only those, unless `--only` chooses others.
 */
export const HOSTS = {
  arm64: {
    binary: 'linux-arm64',
    // A worker takes seconds to start, so all the tests would take hours. These use most of the addon.
    usualFiles:
      /\/(both-ways|ordering|methods|signals|deadlock|one-way|binary|host-objects|lent-buffers|long-strings|transfers|previews|typed-values|release|queue|destroy|listen|processes)\.test/,
    prepare() {
      need('qemu-aarch64', 'qemu-user');
      const root = fetchArmNode();
      // The kernel cannot start an ARM program, so child processes start through this too.
      const execPath = join(root, 'node');
      const script =
        'root=$(dirname "$0")\nexec qemu-aarch64 -cpu cortex-a72 -L "$root" "$root/usr/bin/node" "$@"';
      writeFileSync(execPath, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
      return { command: [execPath, '--expose-gc'], execPath, timeout: 240_000 };
    },
  },
  windows: {
    binary: 'win32-x64',
    prepare() {
      need('wine', 'wine wine64');
      const node = fetchFromConda('node-windows', 'nodejs=22', 'node.exe', ['--platform', 'win-64']);
      const env = { WINEPREFIX: join(CACHE, 'wine'), WINEDEBUG: '-all' };
      if (!existsSync(env.WINEPREFIX))
        execFileSync('wine', ['winecfg', '-v', 'win10'], {
          stdio: 'ignore',
          env: { ...process.env, ...env },
        });
      return { command: ['wine', node, '--expose-gc'], env };
    },
  },
  deno: {
    binary: 'linux-x64',
    prepare: () => ({
      command: [
        fetchFromNpm('@deno/linux-x64-glibc', '2.9.6', 'deno'),
        'run',
        '-A',
        '--v8-flags=--expose-gc',
      ],
      env: { DENO_DIR: join(CACHE, 'deno'), DENO_NO_UPDATE_CHECK: '1', NO_COLOR: '1' },
    }),
  },
  bun: {
    binary: 'linux-x64',
    prepare: () => ({
      command: [fetchFromNpm('@oven/bun-linux-x64', '1.5.0', 'bin/bun'), '--no-install', '--expose-gc'],
      env: { DO_NOT_TRACK: '1' },
    }),
  },
};
