// Compiles and runs the C++ of the checks, in a directory that lasts as long as the process.
import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const NODE_HEADERS = `-I${join(dirname(dirname(process.execPath)), 'include/node')}`;
export const ASAN = ['-fsanitize=address,undefined', '-fno-sanitize-recover=all'];
export const scratch = mkdtempSync(join(tmpdir(), 'shmorb-'));

const running = new Set();
process.on('exit', () => {
  for (const child of running) child.kill();
  rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
});

/** Reads the command line, and prints the seed. */
export function readOptions(extra = {}) {
  const options = { long: { type: 'boolean' }, seed: { type: 'string' }, ...extra };
  const { values } = parseArgs({ options });
  const seed = values.seed ?? String(values.long ? 1 + Math.floor(Math.random() * 2 ** 30) : 1);
  if (!/^\d{1,10}$/.test(seed)) throw new Error('The seed must be a whole number of at most 10 digits.');
  console.log(`seed ${seed}`);
  return { ...values, seed };
}

/** Resolves to all that the program printed, and rejects with it unless the program ended well. */
export function run(command, args, { env, cwd = ROOT, seconds = 300 } = {}) {
  const options = { cwd, env: { ...process.env, ...env }, timeout: seconds * 1000, killSignal: 'SIGKILL' };
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, options);
    running.add(child);
    let output = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
    child.on('error', reject);
    child.on('close', (status, signal) => {
      running.delete(child);
      if (status === 0) resolve(output.trim());
      else reject(new Error(`${command} ended with ${signal ?? `status ${status}`}:\n${output}`));
    });
  });
}

export function sourcesIn(directory) {
  const files = readdirSync(directory, { recursive: true }).filter((file) => file.endsWith('.cc'));
  return files.map((file) => join(directory, file));
}

/** The core, and what it needs of the system. */
export function coreSources(native = join(ROOT, 'native')) {
  const system = ['posix.cc', 'posix-sockets.cc', 'linux.cc'].map((file) => join(native, 'os', file));
  return [...sourcesIn(join(native, 'core')), ...system];
}

/** Builds the sources as one unit, because most of the time goes into the standard headers. */
export async function compile(name, sources, flags, compiler = 'g++') {
  const output = join(scratch, name);
  writeFileSync(`${output}.cc`, sources.map((source) => `#include "${source}"\n`).join(''));
  const common = ['-std=c++17', '-g1', '-pthread', `-I${ROOT}`, `-I${join(ROOT, 'native')}`];
  await run(compiler, [...flags, ...common, `${output}.cc`, '-o', output]);
  return output;
}

/** Runs libFuzzer on a target, starting from so many of the mutator's inputs. */
export async function fuzzByCoverage(name, sources, { mutator, samples, seed, seconds, limits }) {
  const corpus = join(scratch, 'corpus');
  mkdirSync(corpus);
  await run(mutator, [seed, String(samples), corpus]);
  const fuzzer = await compile('fuzzer', sources, ['-O2', '-fsanitize=fuzzer', ...ASAN], 'clang++');
  const args = [
    `-seed=${seed}`,
    `-max_total_time=${seconds}`,
    `-artifact_prefix=${tmpdir()}/shmorb-${name}-`,
  ];
  const log = await run(fuzzer, [...args, '-use_value_profile=1', ...limits, corpus], {
    seconds: Number(seconds) + 120,
  });
  const [, inputs, edges] = /#(\d+)\s+DONE\s+cov: (\d+)/.exec(log);
  return `${inputs} inputs in ${seconds} s, ${edges} edges covered`;
}
