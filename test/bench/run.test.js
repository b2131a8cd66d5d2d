import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';

const BRIEFLY = ['--rounds', '1', '--ms', '1', '--warm-up', '1'];

function run(script, ...args) {
  const file = fileURLToPath(new URL(`../../bench/${script}`, import.meta.url));
  return promisify(execFile)(process.execPath, [file, ...args]);
}

test('a run writes results from which the table and the chart are made', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'shmorb-bench-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [json, svg] = ['results.json', 'chart.svg'].map((name) => join(folder, name));

  await run(
    'run.js',
    ...BRIEFLY,
    '--only',
    '^echo 1 record',
    '--contenders',
    'shmorb,postMessage',
    '--json',
    json,
  );
  const [{ figures }] = JSON.parse(readFileSync(json, 'utf8')).workloads;
  expect(figures.map(({ unit }) => unit)).toEqual(['µs a call', 'CPU µs a call']);
  expect(figures[0].ratio).toBeGreaterThan(0);

  expect((await run('table.js', json)).stdout).toContain('| echo 1 record | µs a call |');
  await run('chart.js', json, svg);
  expect(readFileSync(svg, 'utf8')).toContain('>echo 1 record</text>');
});

test.each([
  [['run.js', '--warm-up', 'long'], '--warm-up takes a positive integer'],
  [['run.js', '--json', join('no-such-folder', 'results.json')], 'no-such-folder'],
  [['chart.js', 'package.json'], 'does not hold benchmark results'],
  [['table.js'], 'Name a file'],
])('%j is refused with its cause', async (command, cause) => {
  await expect(run(...command)).rejects.toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
});
