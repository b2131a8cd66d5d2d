// Kills processes at random moments under traffic, and checks that the survivors stay whole. Needs Linux.
import assert from 'node:assert/strict';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { close, listen, processOf, ref, spawn } from 'shmorb';
import { port } from '../test/support/internals.js';
import { root, WORKER } from './links/kill-root.js';
import { liveAndBeKilled, ROLES, reception } from './links/kill-victim.js';
import { expectLevels, patiently, readOptions, residentMiB, seeded } from './load/check.js';
import { CUT_SHORT, FAULTS, FINISHED } from './storm/traffic.js';

const { isLong, seed } = readOptions('kills');
const [BATCHES, KILLS_IN_A_BATCH] = isLong ? [20, 100] : [2, 16];
const AT_ONCE = 3;
const MOST_GROWTH_MIB = 128;

const folder = mkdtempSync(join(tmpdir(), 'shmorb-'));
process.on('exit', () => rmSync(folder, { recursive: true }));

const killer = new Worker(new URL('links/killer.js', import.meta.url));
const [thread, child] = await Promise.all([spawn(WORKER), spawn(WORKER, { process: true })]);
const lasting = [ref(root), thread, child];
const world = { lasting, killer, receptionPath: join(folder, 'reception') };
const ownPaths = Array.from({ length: AT_ONCE }, (_, index) => join(folder, `listener-${index}`));

function systemLevels(pid) {
  const maps = readFileSync(`/proc/${pid}/maps`, 'utf8');
  return {
    descriptors: readdirSync(`/proc/${pid}/fd`).length,
    threads: readdirSync(`/proc/${pid}/task`).length,
    mappings: maps.split('memfd:shmorb').length - 1,
  };
}

async function levels() {
  const spaces = [];
  for (const space of lasting) spaces.push(await space.levels());
  return {
    spaces,
    system: [process.pid, processOf(child).pid].map(systemLevels),
    files: readdirSync(folder),
  };
}

async function killBatch(batch) {
  const sharesMemory = batch % 2 === 0;
  port.shareMemory(Number(sharesMemory));
  const listener = await listen(world.receptionPath, reception);
  let next = 0;
  await Promise.all(
    ownPaths.map(async (ownPath) => {
      while (next < KILLS_IN_A_BATCH) {
        const role = ROLES[next % ROLES.length];
        const random = seeded(seed + batch * KILLS_IN_A_BATCH + next++);
        await patiently(
          `The life of a ${role}`,
          liveAndBeKilled(world, { role, sharesMemory, ownPath, random }),
        );
      }
      // A killed listener cannot remove its socket. The next one takes it over, as each victim has.
      await (await listen(ownPath, reception)).close();
    }),
  );
  await listener.close();
}

// Node opens a descriptor to keep in reserve when it makes its first pipe.
await close(await spawn(WORKER, { process: true, stderr: true }));
await levels();
const start = await levels();
let warm;
for (let batch = 0; batch < BATCHES; batch++) {
  await killBatch(batch);
  await expectLevels(levels, start);
  if (batch === Math.floor(BATCHES / 5)) warm = residentMiB();
  if (isLong)
    console.log(`${(batch + 1) * KILLS_IN_A_BATCH} kills, ${residentMiB().toFixed(0)} MiB resident`);
}
const resident = residentMiB();
if (isLong) assert(resident - warm < MOST_GROWTH_MIB, `resident memory rose from ${warm} to ${resident} MiB`);

const tallies = await Promise.all(lasting.map((space) => space.tally()));
const total = (cell) => tallies.reduce((sum, tally) => sum + tally[cell], 0);
assert.equal(total(FAULTS), 0);
assert(total(FINISHED) > 0 && total(CUT_SHORT) > 0, 'The kills met no traffic.');
await Promise.all([close(thread), close(child), killer.terminate()]);
console.log(
  `${BATCHES * KILLS_IN_A_BATCH} kills, ${total(FINISHED)} exchanges finished and ${total(CUT_SHORT)} cut short, ` +
    `${start.system[0].descriptors} descriptors and ${start.system[0].threads} threads before and after, ` +
    `resident memory from ${warm.toFixed(0)} to ${resident.toFixed(0)} MiB`,
);
