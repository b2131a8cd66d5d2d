// Below the limits, cost grows in step with the work. Both forms judge processor time, and only the long
// one judges time on the clock.
import { execFileSync, spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { BACKLOG_MIB, measureStuckPeer } from './limits/stuck-peer.js';
import { PATIENCE_MS, patiently, readOptions, report } from './load/check.js';

const { isLong } = readOptions('limits');
const SIZES = isLong
  ? { records: 10_000, characters: 8_000_000, references: 10_000, calls: 20_000, threads: 4 }
  : { records: 5000, characters: 2_000_000, references: 3000, calls: 5000, threads: 4 };
/** For ten times the work. Caches and the collector take it past 10; a quadratic cost would give 100. */
const MOST_TIME_RATIO = 30;
const MOST_MEMORY_RATIO = 20;
/** A smaller rise may fit in memory that the process had already. */
const LEAST_MIB = 4;
const MOST_IDLE_MIB = 2;
const MOST_SLOWDOWN = 1.5;

function judge(isGood, fault) {
  if (isGood) return;
  report(fault);
  process.exitCode = 1;
}

function measure(name, size) {
  const script = fileURLToPath(new URL('limits/workload.js', import.meta.url));
  const runs = isLong && !/threads/i.test(name) ? 3 : 1;
  return JSON.parse(execFileSync(process.execPath, [script, name, size, runs], { timeout: PATIENCE_MS }));
}

const cost = ({ millis, mebibytes }) => `${millis.toFixed(0)} ms, ${mebibytes.toFixed(0)} MiB`;
const largest = {};
const ratios = [];
for (const [name, size] of Object.entries(SIZES)) {
  const [small, large] = [measure(name, size), measure(name, size * 10)];
  const time = large.millis / small.millis;
  const memory = large.mebibytes / Math.max(small.mebibytes, LEAST_MIB);
  largest[name] = large;
  ratios.push(`${name} ${time.toFixed(1)}/${memory.toFixed(1)}`);
  console.log(`  ${name}: ${size} take ${cost(small)}; ${size * 10} take ${cost(large)}`);
  judge(memory < MOST_MEMORY_RATIO, `memory outgrows the number of ${name}`);
  judge(!isLong || time < MOST_TIME_RATIO, `time outgrows the number of ${name}`);
}

const threads = SIZES.threads * 10;
const idle = (largest.threads.mebibytes - measure('bareThreads', threads).mebibytes) / threads;
judge(idle < MOST_IDLE_MIB, `an idle space costs ${MOST_IDLE_MIB} MiB or more`);

const growth = fileURLToPath(new URL('limits/growth.js', import.meta.url));
const { status } = spawnSync(process.execPath, [growth], { stdio: 'inherit', timeout: 10 * PATIENCE_MS });
judge(status === 0, 'the check of growth failed');

const stuck = await patiently('The calls beside a stuck peer', measureStuckPeer(isLong ? 20_000 : 300));
judge(stuck.mebibytes < 2 * BACKLOG_MIB, 'a stuck peer costs far more than maxBacklogBytes');
judge(!isLong || stuck.beside < stuck.alone * MOST_SLOWDOWN, 'a stuck peer slows calls on another');

console.log(
  `limits: time/memory for 10 times the ${ratios.join(', ')}; an idle space ${idle.toFixed(2)} MiB; ` +
    `a call ${stuck.alone.toFixed(1)} us, ${stuck.beside.toFixed(1)} us beside a stuck peer, whose ` +
    `${BACKLOG_MIB} MiB backlog takes ${stuck.mebibytes.toFixed(0)} MiB and refuses in ${stuck.refusal.toFixed(0)} us`,
);
