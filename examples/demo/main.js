import { Worker } from 'node:worker_threads';
import { close, spawn } from 'shmorb';
import { OutOfStock } from './out-of-stock.js';

const WARM_UP_MS = 250;
const MEASURE_MS = 600;
// The clock is read once a batch, as it would be a visible share of one call.
const BATCH = 200;

async function timeCalls(add, ms) {
  const start = performance.now();
  let calls = 0;
  while (performance.now() - start < ms) {
    for (let n = 0; n < BATCH; n++) {
      if ((await add(n, 1)) !== n + 1) throw new Error(`add(${n}, 1) gave a wrong sum`);
    }
    calls += BATCH;
  }
  return ((performance.now() - start) * 1000) / calls;
}

async function microsPerCall(add) {
  await timeCalls(add, WARM_UP_MS);
  return timeCalls(add, MEASURE_MS);
}

async function microsPerPostMessage() {
  const worker = new Worker(new URL('./post-message-worker.js', import.meta.url));
  let answer;
  worker.on('message', (sum) => answer(sum));
  const add = (a, b) =>
    new Promise((resolve) => {
      answer = resolve;
      worker.postMessage([a, b]);
    });
  const micros = await microsPerCall(add);
  await worker.terminate();
  return micros;
}

const shop = await spawn(new URL('./shop-worker.js', import.meta.url));

console.log('Calls to an object in a worker thread');
console.log('  a number: add(1, 2) gives', await shop.add(1, 2));
console.log('  a record: order() gives', await shop.order({ item: 'tea', quantity: 3 }));
try {
  await shop.order({ item: 'tea', quantity: 3 });
} catch (error) {
  if (!(error instanceof OutOfStock)) throw error;
  console.log(
    `  an error: order() again throws ${error} (instanceof OutOfStock, available: ${error.available})`,
  );
}

console.log('\nThe cost of add(), one call at a time, on this machine');
const ours = await microsPerCall(shop.add);
await close(shop);
console.log(`  shmorb      ${ours.toFixed(2).padStart(8)} µs a call`);
const theirs = await microsPerPostMessage();
console.log(
  `  postMessage ${theirs.toFixed(2).padStart(8)} µs a call, ${(theirs / ours).toFixed(1)}× as long`,
);
