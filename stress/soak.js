// Mixed, checksummed calls among four threads, and a loop of large blocking calls that never yields.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { close, spawn } from 'shmorb';
import { addon } from '../test/support/internals.js';
import { expectLevels, fail, MiB, PATIENCE_MS, readOptions, residentMiB, seeded } from './load/check.js';

const { isLong, seed } = readOptions('soak');
const [CALLS, ROUND, BLOCKING_CALLS] = isLong ? [100_000_000, 50_000, 50_000] : [400_000, 10_000, 1500];
const IN_FLIGHT = [4, 32, 256, 2048];
const MOST_BLOCKING_MIB = 512;
/** Free blocks and young heaps come and go, so resident memory wanders by this much. */
const MOST_GROWTH_MIB = 96;
const MOST_HEAP_GROWTH_MIB = 4;

const script = fileURLToPath(new URL('soak/never-yields.js', import.meta.url));
// First, because a child's peak starts from its parent's size.
const peak = Number(execFileSync(process.execPath, [script, BLOCKING_CALLS], { timeout: 10 * PATIENCE_MS }));

const random = seeded(seed);
const progress = new Int32Array(new SharedArrayBuffer(4 * 64));
const file = new URL('soak/talker.js', import.meta.url);
const talkers = await Promise.all(
  [0, 1, 2, 3].map((self) => spawn(file, { workerData: { self, seed, progress } })),
);
const everyone = (action) => Promise.all(talkers.map(action));
const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);
const made = () => total(progress);
await everyone((talker) => talker.meet(talkers));

// The talkers have no timer that would rescue them, so a missed wake-up stops a round for good.
let madeAtLastLook = -1;
const watchdog = setInterval(() => {
  if (made() === madeAtLastLook) fail(`no progress after ${made()} calls: a lost call or a missed wake-up`);
  madeAtLastLook = made();
}, PATIENCE_MS / 2);

async function levels() {
  return { tables: await everyone((talker) => talker.levels()), blocks: addon.blocksInUse() };
}

const atRest = await levels();
async function talkUntil(calls) {
  while (made() < calls) {
    const inFlight = IN_FLIGHT[random(IN_FLIGHT.length)];
    await everyone((talker) => talker.talk(ROUND, inFlight, false));
    // One call at a time in the whole process, so that no later message can make up for a missed wake-up.
    await talkers[random(talkers.length)].talk(1000, 1, true);
  }
  await expectLevels(levels, atRest);
  return { resident: residentMiB(), heap: total(await everyone((talker) => talker.heapUsed())) / MiB };
}

const began = performance.now();
const before = await talkUntil(CALLS / 5);
const after = await talkUntil(CALLS);
const seconds = (performance.now() - began) / 1000;

const counts = await everyone((talker) => talker.counts());
for (const [from, { sent }] of counts.entries()) {
  for (const [to, count] of Object.entries(sent)) {
    const arrived = counts[to].received[from];
    if (arrived !== count) fail(`thread ${from} made ${count} calls on thread ${to}, and ${arrived} arrived`);
  }
}
await everyone((talker) => close(talker));
clearInterval(watchdog);

console.log(
  `soak: ${made()} calls in ${seconds.toFixed(0)} s; after the first fifth, ` +
    `heaps ${before.heap.toFixed(1)} -> ${after.heap.toFixed(1)} MiB, ` +
    `resident ${before.resident.toFixed(0)} -> ${after.resident.toFixed(0)} MiB; ` +
    `${BLOCKING_CALLS} blocking calls of 1 MiB peaked at ${peak} MiB`,
);
if (!(peak < MOST_BLOCKING_MIB)) fail(`the blocking loop passed ${MOST_BLOCKING_MIB} MiB`);
if (after.heap - before.heap > MOST_HEAP_GROWTH_MIB) fail('the heaps grow');
// The short form ends before the young heaps have reached their size.
if (isLong && after.resident - before.resident > MOST_GROWTH_MIB) fail('resident memory grows');
