import { spawn } from 'shmorb';
import { createPool } from 'shmorb/pool';

const file = new URL('./plugin/worker.js', import.meta.url);
const starts = [spawn(file), spawn(file, { process: true }), createPool(file, { size: 1 })];
const results = await Promise.allSettled(starts);
console.log(JSON.stringify(results.map(({ reason }) => ({ code: reason?.code, message: reason?.message }))));
