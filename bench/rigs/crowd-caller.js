import { parentPort, workerData } from 'node:worker_threads';
import { drive } from '../../dist/cli/bench/neutral.js';
import { add } from '../calls.js';

const { contenderUrl, methods } = JSON.parse(process.env.BENCH_MODULES);
const contender = await import(contenderUrl);
// In an object, because awaiting some peers' proxies would call a remote `then`.
const { remote } = await contender.joinCrowd({ ...workerData, methods });
const { call, check } = add(remote);
await call(0);

parentPort.on('message', async (ms) => {
  let count = 0;
  function countedCall(n) {
    count++;
    return call(n);
  }
  await drive({ call: countedCall, check }, 1, ms);
  parentPort.postMessage(count);
});
parentPort.postMessage('ready');
