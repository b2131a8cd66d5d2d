// Ends workers at random moments under traffic, and checks that the threads which last are none the worse.
import { spawnSync } from 'node:child_process';
import { readdirSync, readlinkSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { close, ref, spawn } from 'shmorb';
import { addon } from '../test/support/internals.js';
import {
  collect,
  expectLevels,
  fail,
  MiB,
  PATIENCE_MS,
  patiently,
  readOptions,
  residentMiB,
  seeded,
} from './load/check.js';
import { CUT_SHORT, FAULTS, FINISHED, rootWith } from './storm/traffic.js';
import { ENDINGS, liveAndDie, WORKER } from './storm/victim.js';

const { isLong, seed } = readOptions('storm');
const [WARM_UP, WORKERS, MAIN_EXITS] = isLong ? [200, 10_000, 20] : [8, 24, 2];
const AT_A_TIME = 8;
/** The allocator keeps what threads have freed, so resident memory wanders by this much. */
const MOST_GROWTH_MIB = 128;
const MOST_HEAP_GROWTH_MIB = 4;
/** Node's main thread keeps a port for each worker that ended with its parent, with or without this package. */
const NODE_KEEPS_MIB = 1300 / MiB;

const random = seeded(seed);
const tally = new Int32Array(new SharedArrayBuffer(12));
const main = ref(rootWith(tally));
const survivor = await spawn(WORKER, { workerData: tally });
const arena = { tally, lasting: [main, survivor], living: new Set() };
let started = 0;
let nested = 0;

async function rageUntil(total) {
  async function slot() {
    while (started < total) {
      const index = started++;
      const ending = ENDINGS[index % ENDINGS.length];
      const plan = { ending, isNested: index % 5 === 4, random: seeded(random()) };
      if (plan.isNested) nested++;
      await patiently(`Worker ${index} (${ending})`, liveAndDie(arena, plan));
    }
  }
  await Promise.all(Array.from({ length: AT_A_TIME }, slot));
}

async function levels() {
  const [here, there] = [await main.levels(), await survivor.levels()];
  return { main: here, survivor: there, blocks: addon.blocksInUse() };
}

function openFiles() {
  return readdirSync('/dev/fd').flatMap((descriptor) => {
    try {
      return readlinkSync(`/dev/fd/${descriptor}`);
    } catch {
      return [];
    }
  });
}

// Node leaves a module's file open if its worker ends while reading it, with or without this package.
function countDescriptors() {
  const all = openFiles();
  const modules = all.filter((file) => /\.m?js$/.test(file)).length;
  return { descriptors: all.length - modules, modules };
}

async function footprint() {
  // The pool keeps free blocks until they have lain idle for a while.
  if (isLong) await delay(12_000);
  await collect();
  const heap = process.memoryUsage().heapUsed / MiB;
  return { ...countDescriptors(), resident: residentMiB(), heap };
}

function exitUnderLoad(ending) {
  const script = fileURLToPath(new URL('storm/main-exits.js', import.meta.url));
  const options = { encoding: 'utf8', timeout: PATIENCE_MS, killSignal: 'SIGKILL' };
  const { status, signal, stderr } = spawnSync(process.execPath, [script, ending, random()], options);
  const isAsPlanned =
    ending === 'exit' ? status === 7 : status === 1 && stderr.includes('RangeError: the planned ending');
  if (!isAsPlanned || stderr.includes('FAULT'))
    fail(`main thread's ${ending}: ${signal ?? status}\n${stderr}`);
}

const atRest = await levels();
await rageUntil(WARM_UP);
await expectLevels(levels, atRest);
const before = await footprint();
await rageUntil(WORKERS);
await expectLevels(levels, atRest);
const after = await footprint();
await patiently('close()', close(survivor));
for (let run = 0; run < MAIN_EXITS; run++) exitUnderLoad(run % 2 ? 'throw' : 'exit');

const change = (name, digits) => `${before[name].toFixed(digits)} -> ${after[name].toFixed(digits)}`;
console.log(
  `storm: ${started} workers and ${nested} nested ones ended, ${MAIN_EXITS} main threads; ` +
    `${tally[FINISHED]} exchanges finished, ${tally[CUT_SHORT]} cut short, ${tally[FAULTS]} faults; ` +
    `from worker ${WARM_UP} on, descriptors ${change('descriptors', 0)}, heap ${change('heap', 1)} MiB, ` +
    `resident ${change('resident', 0)} MiB; Node left ${after.modules} module files open`,
);
if (tally[FAULTS] > 0) fail('some calls went wrong');
if (tally[FINISHED] === 0 || tally[CUT_SHORT] === 0) fail('the workers did not end under traffic');
if (after.descriptors > before.descriptors) fail(`file descriptors leak: ${openFiles().join(', ')}`);
if (after.heap - before.heap > MOST_HEAP_GROWTH_MIB + nested * NODE_KEEPS_MIB) fail('the heap grows');
// The short form ends before the allocator has reached its level.
if (isLong && after.resident - before.resident > MOST_GROWTH_MIB) fail('resident memory grows');
