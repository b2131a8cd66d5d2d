// Runs under failing-malloc.cc. Repeats each scene, with one more of the addon's allocations failing each
// time, until none is left to fail: starve.js ROUNDS
import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { close, InternalFailure, stats } from 'shmorb';
import { addon } from '../../test/support/internals.js';
import { SCENES, startWorker } from './scenes.js';

const library = { exports: {} };
process.dlopen(library, process.env.LD_PRELOAD);
const allocator = library.exports;
const LARGE = 24 << 20;
let failures = 0;
let rejections = 0;

function expectShortage(error) {
  if (!(error instanceof InternalFailure && /not enough memory/.test(error.message))) throw error;
  rejections++;
  return true;
}

async function starve(scene) {
  const [a, b] = await Promise.all([startWorker(), startWorker()]);
  allocator.forgetPaths();
  for (let hasFailed = true; hasFailed; ) {
    const before = allocator.arm(1);
    await scene(a, b).catch(expectShortage);
    hasFailed = allocator.arm(0) > before;
    if (hasFailed) failures++;
    assert.deepEqual(await Promise.all([a.echo(1), b.echo(2)]), [1, 2]);
  }
  await scene(a, b);
  await Promise.all([close(a), close(b)]);
}

/** Here JavaScript's buffers fail as well, in one thread at a time, with other calls on either side. */
async function refuseLargeMessages() {
  const worker = await startWorker();
  const block = new Uint8Array(LARGE);
  const body = Array(LARGE >> 3).fill(0.5);
  const inCaller = async (size) => allocator.refuseInThisThreadFrom(size);
  for (const [refuseFrom, call] of [
    [inCaller, () => worker.echo(block)],
    [inCaller, () => worker.echo(body)],
    [worker.refuseFrom, () => worker.zeros(LARGE / 2)],
    [worker.refuseFrom, () => worker.echo(body)],
  ]) {
    await refuseFrom(LARGE / 2 + 1);
    const outcomes = [worker.echo(1), call().then(() => 'sent', expectShortage), worker.echo(2)];
    assert.deepEqual(await Promise.all(outcomes), [1, true, 2]);
    failures++;
    await refuseFrom(0);
  }
  await worker.echo([block, body]);
  await close(worker);
}

await refuseLargeMessages();
for (let round = 0; round < Number(process.argv[2]); round++) {
  for (const [name, scene] of Object.entries(SCENES)) {
    await starve(scene).catch((cause) => assert.fail(new Error(`In the scene '${name}'`, { cause })));
  }
}
for (let tries = 0; tries < 1000 && addon.blocksInUse() > 0; tries++) {
  globalThis.gc();
  await delay(10);
}
assert.deepEqual([addon.blocksInUse(), stats().pendingCalls], [0, 0]);
assert.ok(failures > Object.keys(SCENES).length, 'The allocator does not see the addon.');
console.log(`${failures} failed allocations, ${rejections} rejected calls, nothing left behind`);
