import { setTimeout as sleep } from 'node:timers/promises';
import { workloads } from './workloads.js';

const WARM_UP_BURSTS = 6;
const PAUSE_MS = 20;

const [workloadName, contenderName] = process.argv.slice(2);
const workload = workloads.find(({ name }) => name === workloadName);
const rig = await workload.rig(workload, contenderName);

/** In bursts: two busy threads on two cores would leave the optimizing compiler no time. */
async function warmUp(ms) {
  const end = performance.now() + ms;
  do {
    await workload.measure(rig, ms / WARM_UP_BURSTS);
    await sleep(PAUSE_MS);
  } while (performance.now() < end);
  return {};
}

process.on('message', async ({ ms, warmingUp }) => {
  process.send(await (warmingUp ? warmUp(ms) : workload.measure(rig, ms)));
});
process.on('disconnect', () => rig.stop?.());
