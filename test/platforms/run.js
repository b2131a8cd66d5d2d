// Runs the tests on other platforms and runtimes, against the binaries that ship. It needs Linux on x64.
//   npm run test:platforms -- [HOST...] [--only TEXT]
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  cpSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { CACHE, isVersion } from '../../scripts/conda.js';
import { HOSTS } from './hosts.js';
import { filesAmong, leftOutOn } from './selection.js';

process.chdir(fileURLToPath(new URL('../..', import.meta.url)));

const FILE_MILLIS = 900_000;
const ALL = ['20', '22', '24', '26', ...Object.keys(HOSTS)];

const { values: options, positionals } = parseArgs({
  options: { only: { type: 'string', default: '' } },
  allowPositionals: true,
});
const names = positionals.length > 0 ? positionals : ALL;
for (const name of names)
  if (!isVersion(name) && !(name in HOSTS))
    throw new Error(`There is no host ${name}. Choose from ${ALL.join(', ')}.`);

const script = (...args) => spawnSync(process.execPath, args, { stdio: 'inherit' }).status === 0;

/** A copy of the package and its tests, in which `vitest` is the small one and the only binary is prebuilt. */
function stage(binary) {
  if (!script('scripts/cross-compile.js', binary)) process.exit(1);
  const folder = mkdtempSync(join(CACHE, 'stage-'));
  process.on('exit', () => rmSync(folder, { recursive: true }));
  for (const path of ['package.json', 'dist', 'test', `prebuilds/${binary}`])
    cpSync(path, join(folder, path), { recursive: true });
  const vitest = join(folder, 'node_modules/vitest');
  mkdirSync(vitest, { recursive: true });
  writeFileSync(
    join(vitest, 'package.json'),
    '{ "name": "vitest", "type": "module", "exports": "./index.js" }',
  );
  cpSync('test/platforms/small-vitest.js', join(vitest, 'index.js'));
  return folder;
}

async function runFile(name, host, folder, { file, overProcesses }, index) {
  const [report, log] = [`report-${index}`, join(folder, `log-${index}`)];
  writeFileSync(join(folder, report), '');
  const {
    command: [program, ...flags],
    env,
    execPath,
    timeout = 60_000,
  } = host;
  const job = JSON.stringify({ file, report, leftOut: leftOutOn(name, overProcesses), timeout, execPath });
  // A file, because Node under wine cannot write to a pipe.
  const output = openSync(log, 'w');
  const child = spawn(program, [...flags, 'test/platforms/run-file.js', job], {
    cwd: folder,
    env: { ...process.env, ...env, TEST_OVER_PROCESSES: overProcesses ? '1' : '' },
    stdio: ['ignore', output, output],
    timeout: FILE_MILLIS,
    killSignal: 'SIGKILL',
  });
  closeSync(output);
  const [code, signal] = await once(child, 'exit');
  const outcomes = readFileSync(join(folder, report), 'utf8')
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  if (outcomes.at(-1)?.state !== 'end' || code !== 0) {
    const errors = [readFileSync(log, 'utf8').slice(-2000)];
    outcomes.push({
      name: `ended with ${signal ?? code} after "${outcomes.at(-1)?.name}"`,
      state: 'fail',
      errors,
    });
  }
  for (const { name: title, errors } of outcomes.filter(({ state }) => state === 'fail'))
    console.log(
      `FAILED on ${name}, ${overProcesses ? 'processes' : 'threads'}: ${file}: ${title}\n  ${errors.join('\n').trim().replaceAll('\n', '\n  ')}`,
    );
  return outcomes;
}

async function runOn(name) {
  const host = HOSTS[name].prepare();
  const folder = stage(HOSTS[name].binary);
  const tests = readdirSync('test', { recursive: true })
    .map((path) => `test/${path}`)
    .sort();
  const only = new RegExp(options.only || (HOSTS[name].usualFiles ?? ''));
  const waiting = filesAmong(tests)
    .filter(({ file, overProcesses }) => only.test(`${file} ${overProcesses ? 'processes' : 'threads'}`))
    .entries();
  const outcomes = [];
  const work = async () => {
    for (const [index, job] of waiting) outcomes.push(...(await runFile(name, host, folder, job, index)));
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  const count = (wanted) => outcomes.filter(({ state }) => state === wanted).length;
  console.log(`${name}: ${count('pass')} passed, ${count('fail')} failed, ${count('left out')} left out`);
  return count('fail') === 0 && count('pass') > 0;
}

const failed = [];
for (const name of names)
  if (!(isVersion(name) ? script('scripts/test-on.js', name, options.only) : await runOn(name)))
    failed.push(name);
console.log(failed.length > 0 ? `Failed on ${failed.join(', ')}` : `Passed on ${names.join(', ')}`);
process.exitCode = failed.length > 0 ? 1 : 0;
