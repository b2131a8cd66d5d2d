import {
  add,
  blockingAdd,
  echoBytes,
  echoRecord,
  echoRecords,
  freshCallback,
  logLines,
  markCopy,
  markShared,
  mixedTasks,
  readStream,
  useObject,
} from './calls.js';
import { callCost } from './measures/call-cost.js';
import { idleCpu } from './measures/idle-cpu.js';
import { itemCost } from './measures/item-cost.js';
import { residentMemory } from './measures/resident-memory.js';
import { timerLateness } from './measures/timer-lateness.js';

export const PRODUCT = 'shmorb';
const PEERS = ['postMessage', 'comlink', 'birpc', 'capnweb', 'piscina'];

/**
 * @typedef {object} Workload
 * @property {string} name
 * @property {(remote: object, contender: object) => import('./calls.js').Calls} calls Set-up; may be async.
 * @property {Function} [measure] From measures/; gives figures by label. The default is `callCost`.
 * @property {number} [inFlight] Concurrent loops of calls. The default is 1.
 * @property {number} [atLeast] Target: the fastest peer's figure divided by ours.
 * @property {number} [under] Target: a ceiling on each of our figures.
 * @property {string[]} [peers] Files in contenders/, named in kebab-case. The default is `PEERS`.
 * @property {string} [service] The file in services/ that the worker offers. The default is `basic`.
 * @property {object} [options] Passed to the contender's `start`.
 * @property {boolean} [pinned] Runs the whole process on one core.
 * @property {boolean} [once] One round of fixed work in a fresh process, without a warm-up.
 * @property {number} [patience] Milliseconds that a round may overrun, if one call takes seconds.
 * @property {number} [stretch] Lengthens a round, for figures that a short one cannot resolve.
 */

const idle = { measure: idleCpu, peers: ['postMessage'], stretch: 4 };
const flood = { measure: timerLateness, peers: ['postMessage'], stretch: 4 };
const byReference = { service: 'references', peers: ['comlink', 'capnweb'] };
const typed = { service: 'typed' };
const pooled = { options: { threads: 2 }, peers: ['piscina', 'tinypool'] };

const LINES_A_BURST = 1000;
const STREAMED_RECORDS = 100_000;
const MIXED_TASKS = 200;

/** @type {Workload[]} */
export const workloads = [
  { name: 'add, one at a time', calls: add, atLeast: 10 },
  { name: 'add, 256 in flight', calls: add, inFlight: 256, atLeast: 3 },
  { name: 'echo 1 record', calls: echoRecord, atLeast: 6 },
  { name: 'echo 1,000 records', calls: echoRecords(1000), atLeast: 2.5 },
  { name: 'echo 64 KiB', calls: echoBytes(64 * 1024), atLeast: 2 },
  { name: 'echo 1 MiB', calls: echoBytes(1024 * 1024), atLeast: 1 },
  { name: 'echo 1,000 records, typed', calls: echoRecords(1000), ...typed, atLeast: 7 },
  { name: '1 MiB in and back, inout', calls: markCopy(1024 * 1024), ...typed, atLeast: 4 },
  { name: '1 MiB shared, there and back', calls: markShared(1024 * 1024), ...typed, atLeast: 8 },
  { name: 'fresh callback, called once', calls: freshCallback('callAndRelease'), ...byReference, atLeast: 8 },
  { name: 'get an object, call, release', calls: useObject, ...byReference, atLeast: 8 },
  {
    name: 'a million callbacks, never released',
    calls: freshCallback('callAndForget'),
    measure: residentMemory(1_000_000),
    service: 'references',
    peers: [],
    once: true,
    under: 400,
  },
  { name: 'blocking add', calls: blockingAdd, peers: ['synckit'], atLeast: 15 },
  {
    name: 'one-way log lines',
    calls: logLines(LINES_A_BURST),
    measure: itemCost('line', LINES_A_BURST),
    // Enough bursts to keep both threads busy, and a bound on the backlog.
    inFlight: 4,
    service: 'log',
    peers: ['postMessage'],
    atLeast: 4,
  },
  {
    name: 'stream of 100,000 records',
    calls: readStream(STREAMED_RECORDS),
    measure: itemCost('record', STREAMED_RECORDS),
    service: 'readings',
    peers: ['webStream'],
    patience: 60_000,
    atLeast: 10,
  },
  { name: 'pool of 2, tiny tasks', calls: add, ...pooled, inFlight: 256, atLeast: 8 },
  {
    name: 'pool of 2, mixed CPU tasks',
    calls: mixedTasks(MIXED_TASKS, 0.1, 50),
    measure: itemCost('task', MIXED_TASKS),
    service: 'work',
    ...pooled,
    atLeast: 0.95,
  },
  { name: 'add, pinned to one core', calls: add, pinned: true, atLeast: 0.8 },
  { name: 'idle connection', calls: add, ...idle, under: 0.5 },
  { name: '1 ms timer, serial flood', calls: add, ...flood, under: 5 },
  { name: '1 ms timer, concurrent flood', calls: add, ...flood, inFlight: 256, under: 5 },
].map((row) => ({ measure: callCost, inFlight: 1, peers: PEERS, service: 'basic', ...row }));

export function contendersOf(workload) {
  return [PRODUCT, ...workload.peers];
}
