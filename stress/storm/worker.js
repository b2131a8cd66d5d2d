import { workerData } from 'node:worker_threads';
import { expose, spawn } from 'shmorb';
import { rootWith } from './traffic.js';

const hoard = [];

const ENDINGS = {
  exit: () => process.exit(3),
  throw() {
    throw new RangeError('the planned ending');
  },
  // In small steps, because one huge allocation aborts Node itself. Traffic goes on between them.
  heap() {
    for (let count = 0; count < 400; count++) hoard.push(new Array(1000).fill(0.5));
    setImmediate(ENDINGS.heap);
  },
};

expose({
  ...rootWith(workerData),
  endIn: (millis, ending) => void setTimeout(ENDINGS[ending], millis),
  exitInsideCall: ENDINGS.exit,
  nest: () => spawn(new URL(import.meta.url), { workerData }),
});
