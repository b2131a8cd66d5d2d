import { setEnvironmentData } from 'node:worker_threads';
import { workloads } from './workloads.js';

const [workloadName, contenderName] = process.argv.slice(2);
const workload = workloads.find(({ name }) => name === workloadName);
const fileName = contenderName.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
const contenderUrl = new URL(`./contenders/${fileName}.js`, import.meta.url).href;
const serviceUrl = new URL(`./services/${workload.service}.js`, import.meta.url).href;

const contender = await import(contenderUrl);
const { createService } = await import(serviceUrl);
// Not workerData, which synckit keeps for itself and Tinypool wraps.
setEnvironmentData('bench', { contenderUrl, serviceUrl });
const { remote, stop } = await contender.start({
  file: new URL('./callee.js', import.meta.url),
  methods: Object.keys(createService(contender)),
  options: workload.options,
});
const calls = await workload.calls(remote, contender);
// Most peers return before their worker is up, and its start would use up the warm-up.
await calls.call(0);

process.on('message', async ({ ms }) => {
  process.send(await workload.measure({ remote, calls, inFlight: workload.inFlight }, ms));
});
process.on('disconnect', stop);
