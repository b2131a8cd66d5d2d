// A process whose main thread ends while its workers, one of them nested, are calling it and each other.
import { setTimeout as delay } from 'node:timers/promises';
import { ref, spawn } from 'shmorb';
import { seeded } from '../load/check.js';
import { FINISHED, rootWith } from './traffic.js';
import { WORKER } from './victim.js';

const [ending, seed] = process.argv.slice(2);
const random = seeded(Number(seed));
const tally = new Int32Array(new SharedArrayBuffer(12));
const workers = await Promise.all([0, 1].map(() => spawn(WORKER, { workerData: tally })));
const roots = [ref(rootWith(tally)), ...workers, await workers[0].nest()];
for (const driver of roots) {
  for (const peer of roots) if (peer !== driver) driver.drive(peer, workers, random());
}
while (Atomics.load(tally, FINISHED) < 50) await delay(1);
await delay(random(100));
if (ending === 'exit') process.exit(7);
throw new RangeError('the planned ending');
