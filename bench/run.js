import { availableParallelism, cpus } from 'node:os';
import { ContenderProcess } from './contender-process.js';
import { readOptions } from './options.js';
import { canPin } from './pinning.js';
import { printResult, printSkipped } from './report.js';

const ONCE_LIMIT_MS = 120_000;

/** Gives each contender's samples, one a round, and the reason for each contender that failed. */
async function runWorkload(workload, contenders, { rounds, ms }) {
  const duration = workload.once ? ONCE_LIMIT_MS : ms * (workload.stretch ?? 1);
  const processes = new Map();
  const samples = new Map(contenders.map((name) => [name, []]));
  const failures = new Map();

  async function sample(name, length) {
    if (failures.has(name)) return;
    try {
      return await processes.get(name).measure(length);
    } catch (error) {
      failures.set(name, error.message);
      samples.delete(name);
    }
  }

  for (const name of contenders) {
    processes.set(name, new ContenderProcess(workload, name));
    // Discarded: it gives the compiler time to optimize both threads.
    if (!workload.once) await sample(name, 2 * ms);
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

const options = readOptions(process.argv.slice(2));
console.log(`Node ${process.version}, ${availableParallelism()} cores, ${cpus()[0]?.model ?? process.arch}`);
console.log(`Medians of ${options.rounds} interleaved rounds, each contender in its own process`);

for (const { workload, contenders } of options.plan) {
  if (workload.pinned && !canPin()) {
    printSkipped(workload, 'taskset is not available here');
    continue;
  }
  const result = await runWorkload(workload, contenders, options);
  printResult(workload, result);
  if (result.failures.size > 0) process.exitCode = 1;
}
