import { execFileSync, spawnSync } from 'node:child_process';
import { availableParallelism, cpus } from 'node:os';
import { ContenderProcess } from './contender-process.js';
import { readOptions } from './options.js';
import { canPin } from './pinning.js';
import { reportTargets, reportWorkload } from './report.js';
import { writeChart, writeResults } from './result-files.js';
import { summarize } from './results.js';
import { formatMachine } from './wording.js';

const ONCE_LIMIT_MS = 120_000;

/** Gives each contender's samples, one a round, and the reason for each contender that failed. */
async function runWorkload(workload, contenders, { rounds, ms, warmUpMs }) {
  const duration = workload.once ? ONCE_LIMIT_MS : ms * (workload.stretch ?? 1);
  const processes = new Map();
  const samples = new Map(contenders.map((name) => [name, []]));
  const failures = new Map();

  async function sample(name, length, options) {
    if (failures.has(name)) return;
    try {
      return await processes.get(name).measure(length, options);
    } catch (error) {
      failures.set(name, error.message);
      samples.delete(name);
    }
  }

  for (const name of contenders) {
    processes.set(name, new ContenderProcess(workload, name, node));
    if (!workload.once) await sample(name, warmUpMs, { warmingUp: true });
  }
  for (let round = 0; round < (workload.once ? 1 : rounds); round++) {
    // Rotated, so that nobody always inherits the same neighbour's background work.
    for (let turn = 0; turn < contenders.length; turn++) {
      const name = contenders[(round + turn) % contenders.length];
      const result = await sample(name, duration);
      samples.get(name)?.push(result);
    }
  }
  await Promise.all([...processes.values()].map((child) => child.stop()));
  return { samples, failures };
}

function reasonToSkip(workload) {
  if (workload.pinned && !canPin()) return 'taskset is not available here';
  if (workload.needs && spawnSync(workload.needs, ['--version']).error) return `it needs ${workload.needs}`;
  if (workload.linux && process.platform !== 'linux') return 'it needs Linux';
  if (workload.cores > availableParallelism()) return `it needs ${workload.cores} cores`;
}

const { plan, json, chart, node, ...sampling } = readOptions(process.argv.slice(2));
const machine = {
  node: execFileSync(node, ['--version'], { encoding: 'utf8' }).trim(),
  cores: availableParallelism(),
  cpu: cpus()[0]?.model ?? process.arch,
};
const results = { machine, sampling, workloads: [] };
console.log(formatMachine(machine));
console.log(`Medians of ${sampling.rounds} interleaved rounds ± half their range. Lower is better.`);

for (const { workload, contenders } of plan) {
  const skipped = reasonToSkip(workload);
  const result = skipped
    ? { name: workload.name, figures: [], failures: {}, skipped }
    : summarize(workload, await runWorkload(workload, contenders, sampling));
  results.workloads.push(result);
  console.log(`\n${reportWorkload(result)}`);
  if (Object.keys(result.failures).length > 0) process.exitCode = 1;
}

console.log(`\n${reportTargets(results.workloads)}`);
if (json !== undefined) writeResults(results, json);
if (chart) writeChart(results);
