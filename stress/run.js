// Runs the reliability checks in turn, each in a process of its own, and fails if any of them does.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const checks = readdirSync(new URL('.', import.meta.url))
  .filter((file) => file.endsWith('.js') && file !== 'run.js')
  .map((file) => file.slice(0, -'.js'.length))
  .sort();

/**
 * glibc raises this threshold as a program runs, and then keeps freed blocks in each thread's arena. Among
 * thousands of threads they come to hundreds of MiB, which would hide a leak or pass for one.
 */
const ENVIRONMENTS = { storm: { MALLOC_MMAP_THRESHOLD_: `${128 << 10}` } };

function refuse(reason) {
  console.error(`${reason}\nUsage: npm run stress -- [--long] [--seed N] [${checks.join(' | ')}]...`);
  process.exit(2);
}

function readCommandLine() {
  try {
    const options = { long: { type: 'boolean' }, seed: { type: 'string' } };
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    return refuse(error.message);
  }
}

const { values, positionals } = readCommandLine();
for (const name of positionals) if (!checks.includes(name)) refuse(`There is no check named '${name}'.`);
if (values.seed !== undefined && !/^\d+$/.test(values.seed)) refuse('The seed must be a whole number.');
const flags = [...(values.long ? ['--long'] : []), ...(values.seed ? ['--seed', values.seed] : [])];

const failed = [];
for (const name of positionals.length > 0 ? positionals : checks) {
  console.log(`== ${name}`);
  const began = performance.now();
  const file = fileURLToPath(new URL(`${name}.js`, import.meta.url));
  const options = { stdio: 'inherit', env: { ...process.env, ...ENVIRONMENTS[name] } };
  const { status, signal, error } = spawnSync(process.execPath, [file, ...flags], options);
  const verdict = status === 0 ? 'passed' : `FAILED (${error?.message ?? signal ?? `exit status ${status}`})`;
  console.log(`== ${name} ${verdict} in ${((performance.now() - began) / 1000).toFixed(1)} s`);
  if (status !== 0) failed.push(name);
}
if (failed.length > 0) {
  console.error(`Failed: ${failed.join(', ')}`);
  process.exitCode = 1;
}
