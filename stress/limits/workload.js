// Runs one workload at one size, in a process of its own so that the peak of memory is its own.
// Prints the best time of several runs, and how far resident memory rose in the first.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { spawn } from 'shmorb';
import { range, record } from '../../test/support/payloads.js';
import { collect, residentMiB } from '../load/check.js';

const ECHO = new URL('../load/echo.js', import.meta.url);
const [name, size, runs] = [process.argv[2], Number(process.argv[3]), Number(process.argv[4])];
const peer = await spawn(ECHO);
const kept = [];

const WORKLOADS = {
  async records() {
    assert.deepEqual((await peer.echo(range(0, size).map(record))).at(-1), record(size - 1));
  },
  async characters() {
    assert.equal((await peer.echo('x'.repeat(size))).length, size);
  },
  references: () => peer.releaseAll(range(0, size).map((index) => () => index)),
  async calls() {
    assert.equal((await Promise.all(range(0, size).map((index) => peer.echo(index)))).at(-1), size - 1);
  },
  async threads() {
    for (let count = 0; count < size; count++) {
      const root = await spawn(ECHO);
      assert.equal(await root.echo(count), count);
      kept.push(root);
    }
  },
  async bareThreads() {
    for (let count = 0; count < size; count++) {
      const worker = new Worker(new URL('bare-worker.js', import.meta.url));
      await once(worker, 'message');
      worker.unref();
    }
  },
};

async function timed() {
  const began = performance.now();
  await WORKLOADS[name]();
  return performance.now() - began;
}

await collect();
const atRest = residentMiB();
let millis = await timed();
const mebibytes = process.resourceUsage().maxRSS / 1024 - atRest;
for (let run = 1; run < runs; run++) millis = Math.min(millis, await timed());
console.log(JSON.stringify({ millis, mebibytes }));
