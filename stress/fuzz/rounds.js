// Runs a fuzzer's rounds, each in a fresh worker, so that this thread can report a case that never ends.
import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';

const LONG_MILLIS = 600_000;
const STUCK_MILLIS = 60_000;

function runRound(file, plan) {
  const progress = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(file, {
    workerData: { ...plan, progress },
    resourceLimits: { maxOldGenerationSizeMb: 512 },
  });
  return new Promise((resolve) => {
    const fail = (fault) => {
      console.error(`Fault in round ${plan.round}, case ${progress[0]}, of seed ${plan.seed}:`, fault);
      process.exit(1);
    };
    let seen = -1;
    const watchdog = setInterval(() => {
      if (Atomics.load(progress, 0) === seen) fail('it does not end.');
      seen = Atomics.load(progress, 0);
    }, STUCK_MILLIS);
    let counts;
    worker.on('message', (message) => {
      counts = message;
    });
    worker.on('error', fail);
    worker.on('exit', () => {
      clearInterval(watchdog);
      if (counts === undefined) fail('its thread ended with the case unsettled.');
      resolve(counts);
    });
  });
}

/** `planFor(round, isLong)` gives a round's `workerData`. Each round posts counts, which are summed. */
export async function runRounds(file, shortRounds, planFor) {
  const options = { long: { type: 'boolean' }, seed: { type: 'string' }, round: { type: 'string' } };
  const { values } = parseArgs({ options });
  for (const name of ['seed', 'round']) {
    if (!/^\d+$/.test(values[name] ?? '0')) throw new Error(`--${name} must be a whole number.`);
  }
  const seed = Number(values.seed ?? (values.long ? Date.now() % 2 ** 31 : 1));
  console.log(`seed ${seed}`);
  const first = Number(values.round ?? 0);
  const isDue = (round) => {
    if (values.round !== undefined) return round === first;
    return values.long ? performance.now() < LONG_MILLIS : round < shortRounds;
  };
  const totals = new Map();
  for (let round = first; isDue(round); round++) {
    const counts = await runRound(file, { seed, round, ...planFor(round, values.long) });
    for (const [name, count] of Object.entries(counts)) totals.set(name, (totals.get(name) ?? 0) + count);
  }
  const figures = [...totals].map(([name, count]) => `${count} ${name}`).join(', ');
  console.log(`${figures}; no fault in ${(performance.now() / 1000).toFixed(1)} s`);
}

/** Starts a stopwatch of processor time, which a busy machine does not inflate. It reads in seconds. */
export function startProcessorClock() {
  const start = process.cpuUsage();
  return () => process.cpuUsage(start).user / 1e6;
}
