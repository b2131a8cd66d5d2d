// Installs the package as users do, each way in an empty folder outside the checkout, and uses it there.
import { execFile } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const PLATFORM = `${process.platform}-${process.arch}`;
const COMPILED = 'node_modules/shmorb/build/Release/shmorb.node';
const NO_COMPILER = { CC: 'false', CXX: 'false' };
const MOST_BYTES = 600_000;
const MOST_BYTES_A_BINARY = 250_000;

// `npm run` adds the checkout's tools and settings, which a user does not have.
const USER_ENV = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(npm_(?!config)|NODE_ENV)/.test(name)),
  ),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
};

const scratch = mkdtempSync(join(tmpdir(), 'shmorb-install-'));
const unpacked = join(scratch, 'package');
const tool = (name) => join(ROOT, 'node_modules/.bin', name);
let tarball;

/** Resolves to the command's output, and rejects with all of it if the command fails. */
function run(cwd, [command, ...args], env = {}) {
  const options = { cwd, env: { ...USER_ENV, ...env }, timeout: 280_000, killSignal: 'SIGKILL' };
  return new Promise((resolve, reject) => {
    execFile(command, args, options, (error, stdout) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout),
    );
  });
}

async function install(args, env) {
  const folder = mkdtempSync(join(scratch, 'user-'));
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  await run(folder, ['npm', 'install', ...args], env);
  return folder;
}

async function expectToWork(folder) {
  cpSync(new URL('project', import.meta.url), folder, { recursive: true });
  const shmorb = (...args) => run(folder, ['node_modules/.bin/shmorb', ...args]);
  await shmorb('idl', 'shapes.idl', '--out', 'generated');
  const types = ['--types', 'node', '--typeRoots', join(ROOT, 'node_modules/@types')];
  await run(folder, [
    tool('tsc'),
    '--strict',
    '--module',
    'nodenext',
    ...types,
    'main.ts',
    'pool.ts',
    'shapes.ts',
  ]);
  expect(await run(folder, ['node', 'main.js'])).toBe('3\n');
  expect(await run(folder, ['node', 'pool.js'])).toBe('3 7\n');
  expect(await run(folder, ['node', 'shapes.js'])).toBe('Size\n');
  const { results } = JSON.parse(await shmorb('bench', 'city.json', '--json'));
  expect(results[0].shmorb.callsPerSecond).toBeGreaterThan(0);
}

/** The tarball as a platform sees it that has no binary in it. */
async function packForOtherPlatform() {
  const folder = join(scratch, 'foreign');
  cpSync(unpacked, join(folder, 'package'), { recursive: true });
  renameSync(join(folder, 'package/prebuilds', PLATFORM), join(folder, 'package/prebuilds/sunos-mips'));
  await run(folder, ['tar', '-czf', 'shmorb.tgz', 'package']);
  return join(folder, 'shmorb.tgz');
}

/** A repository of the files as they are now, committed or not. */
async function commitWorkingTree() {
  const folder = join(scratch, 'repository');
  mkdirSync(folder);
  const listed = await run(ROOT, ['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const path of listed.split('\0'))
    if (path && existsSync(join(ROOT, path))) cpSync(join(ROOT, path), join(folder, path));
  const settings = [
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    '-c',
    'commit.gpgsign=false',
  ];
  for (const args of [['init'], ['add', '.'], ['commit', '--quiet', '--no-verify', '-m', 'Snapshot']])
    await run(folder, ['git', ...settings, ...args]);
  return `git+${pathToFileURL(folder)}`;
}

beforeAll(async () => {
  const [{ filename }] = JSON.parse(
    await run(ROOT, ['npm', 'pack', '--json', '--pack-destination', scratch]),
  );
  tarball = join(scratch, filename);
  await run(scratch, ['tar', '-xzf', tarball]);
});

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

describe.concurrent('the package', () => {
  test('works from a git URL', async () => {
    await expectToWork(await install([await commitWorkingTree()]));
  });

  test('compiles its addon where no prebuilt binary fits, and works', async () => {
    const folder = await install([await packForOtherPlatform()]);
    expect(existsSync(join(folder, COMPILED))).toBe(true);
    await expectToWork(folder);
  });

  test('works with --ignore-scripts and no compiler, and its install script needs none', async () => {
    const folder = await install(['--ignore-scripts', tarball], NO_COMPILER);
    await expectToWork(folder);
    await run(folder, ['npm', 'rebuild', 'shmorb'], NO_COMPILER);
    expect(existsSync(join(folder, COMPILED))).toBe(false);
  });

  test('is small, and holds nothing that only the tests need', () => {
    const otherBinaries = readdirSync(join(unpacked, 'prebuilds')).length - 1;
    expect(statSync(tarball).size).toBeLessThan(MOST_BYTES + otherBinaries * MOST_BYTES_A_BINARY);
    expect(readdirSync(unpacked).sort().join(' ')).toBe(
      'LICENSE README.md binding.gyp dist native package.json prebuilds scripts src',
    );
    expect(readdirSync(unpacked, { recursive: true }).filter((path) => /internals/.test(path))).toEqual([]);
  });

  test('holds every source map that its modules name, and every source that those name', () => {
    const named = (file, name) => join(dirname(file), name);
    const maps = readdirSync(join(unpacked, 'dist'), { recursive: true })
      .filter((path) => path.endsWith('.js'))
      .map((path) => join(unpacked, 'dist', path))
      .flatMap((file) => {
        const link = /^\/\/# sourceMappingURL=(.+)$/m.exec(readFileSync(file, 'utf8'));
        return link ? [named(file, link[1])] : [];
      });
    const sources = maps.flatMap((map) =>
      JSON.parse(readFileSync(map)).sources.map((name) => named(map, name)),
    );
    expect(sources).toContain(join(unpacked, 'src/workers/spawn.ts'));
    expect(sources.filter((source) => !existsSync(source))).toEqual([]);
  });

  test('satisfies publint', async () => {
    expect(await run(scratch, [tool('publint'), 'run', tarball, '--strict'])).toContain('All good');
  });

  test('satisfies arethetypeswrong, as a package of ES modules', async () => {
    expect(await run(scratch, [tool('attw'), tarball, '--profile', 'esm-only'])).toContain('shmorb/pool');
  });
});
