// Checks that ten times the job takes about ten times the processor time, for every workload in growth/.
// Run by itself, it takes the names of the workloads to measure.

import { fail, patiently, report } from '../load/check.js';
import { calls } from './growth/calls.js';
import { idl } from './growth/idl.js';
import { cpuMillis, endPeers } from './growth/measuring.js';
import { references } from './growth/references.js';
import { schemas } from './growth/schemas.js';

/**
 * Each is `[size, prepare]`. `prepare(n)` sets up a job of size `n`, and returns the function that does it.
 * A size should be large enough for a quadratic cost at ten times that size to exceed the allowance.
 */
const WORKLOADS = { ...schemas, ...idl, ...references, ...calls };
/** Caches and the collector take the ratio past 10; a quadratic cost would give 100. */
const MOST_RATIO = 30;
/** For a collection or a compilation that happens to fall within the larger job. */
const ALLOWANCE_MS = 100;
/** Noise only adds time, so the best of several attempts at each size is compared. */
const ATTEMPTS = 3;

async function measure(name, size) {
  const [, prepare] = WORKLOADS[name];
  const job = await patiently(`Preparing ${name}`, Promise.resolve(prepare(size)));
  return patiently(name, cpuMillis(job));
}

async function isLinear(name) {
  const [size] = WORKLOADS[name];
  await measure(name, size);
  let [small, large] = [Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY];
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    small = Math.min(small, await measure(name, size));
    large = Math.min(large, await measure(name, size * 10));
    console.log(`  ${name}: ${size} take ${small.toFixed(0)} ms; ${size * 10} take ${large.toFixed(0)} ms`);
    if (large <= MOST_RATIO * small + ALLOWANCE_MS) return true;
  }
  return false;
}

const chosen = process.argv.slice(2);
for (const name of chosen) if (!Object.hasOwn(WORKLOADS, name)) fail(`There is no workload named '${name}'.`);
for (const name of chosen.length > 0 ? chosen : Object.keys(WORKLOADS)) {
  if (!(await isLinear(name))) {
    report(`processor time outgrows the number of ${name}`);
    process.exitCode = 1;
  }
}
await endPeers();
