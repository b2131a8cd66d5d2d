// Runs the tests that Piscina ships, on Piscina and on shmorb/piscina. What passes on one must pass on the other.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);
const root = join(dirname(require.resolve('piscina')), '..');
const isLong = process.argv.includes('--long');
/** The short form keeps to files whose tests do not depend on timing. */
const SHORT = ['generics', 'messages', 'move-test', 'option-validation', 'test-is-buffer-transferred'];
const files = isLong
  ? readdirSync(join(root, 'test')).filter((name) => name.endsWith('.test.ts'))
  : SHORT.map((name) => `${name}.test.ts`);

function runFile(file, preloads) {
  const flags = preloads.flatMap((name) => ['--require', require.resolve(`./piscina/${name}.cjs`)]);
  const argv = ['--import=tsx', ...flags, '--test-reporter=tap', join('test', file)];
  const options = { cwd: root, timeout: 120_000, killSignal: 'SIGKILL' };
  return new Promise((resolve) => {
    execFile(process.execPath, argv, options, (error, stdout, stderr) => {
      const passed = stdout.match(/(?<=^ *ok \d+ - )(?!.* # SKIP).*/gm) ?? [];
      resolve({ passed, endedWell: error === null, output: stdout + stderr });
    });
  });
}

const totals = { plain: 0, subclass: 0, filesOnSubclass: 0 };
const faults = [];
for (const file of files) {
  // One at a time, because some of these tests depend on timing.
  const plain = await runFile(file, ['supply-concat-stream']);
  const subclass = await runFile(file, ['supply-concat-stream', 'use-subclass']);
  totals.plain += plain.passed.length;
  totals.subclass += subclass.passed.length;
  if (subclass.output.includes('Using the subclass')) totals.filesOnSubclass++;
  const lost = plain.passed.filter((title) => !subclass.passed.includes(title));
  if (plain.endedWell && !subclass.endedWell) lost.push('the process failed');
  if (lost.length > 0) console.error(subclass.output);
  faults.push(...lost.map((title) => `${file}: ${title}`));
}

console.log(`${totals.plain} tests pass on Piscina, and ${totals.subclass} on the subclass.`);
assert.deepEqual(faults, []);
assert.ok(totals.plain >= (isLong ? 150 : 15), 'Most of the tests did not pass on Piscina itself.');
assert.ok(totals.filesOnSubclass >= (isLong ? 20 : 3), 'Most of the files were not given the subclass.');
