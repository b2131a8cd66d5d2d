import {
  add,
  addAfterFlood,
  addAfterOthers,
  blockingAdd,
  echoBytes,
  echoOf,
  echoRecord,
  echoRecords,
  fixedTask,
  freshCallback,
  logLines,
  markCopy,
  markMoved,
  markShared,
  mixedTasks,
  readStream,
  useObject,
} from './calls.js';
import { crowdCost } from './measures/crowd-cost.js';
import { memcpy, spinRoundTrip } from './measures/floors.js';
import { idleCpu } from './measures/idle-cpu.js';
import { callCost, callTime, itemCost } from './measures/item-cost.js';
import { oneWayCpu } from './measures/one-way-cpu.js';
import { pacedCost } from './measures/paced-cost.js';
import { requestCost } from './measures/request-cost.js';
import { residentMemory } from './measures/resident-memory.js';
import { startUp } from './measures/start-up.js';
import { timerLateness } from './measures/timer-lateness.js';
import { chainOfThree, pipeThrough, readProperty } from './object-calls.js';
import {
  awkward,
  makeAsciiText,
  makeDoubles,
  makeWideText,
  parseSyntaxTree,
  readLockFile,
} from './payloads.js';
import { PRODUCT } from './results.js';
import { crowd } from './rigs/crowd.js';
import { httpServer } from './rigs/http-server.js';
import { pair } from './rigs/pair.js';
import { spinner } from './rigs/spinner.js';

const PEERS = ['postMessage', 'comlink', 'birpc', 'capnweb', 'piscina'];

/**
 * @typedef {object} Workload
 * @property {string} name
 * @property {(remote: object, contender: object) => import('./calls.js').Calls} [calls] Set-up; may be async.
 * @property {Function} [measure] From measures/; gives figures by label. The default is `callCost`.
 * @property {number} [inFlight] Concurrent loops of calls. The default is 1.
 * @property {Function} [rig] From rigs/; starts the threads that `measure` uses. The default is `pair`.
 * @property {number | number[]} [atLeast] Target for the first figure, or for each: the best peer's over ours.
 * @property {number} [under] Target: a ceiling on each of our figures.
 * @property {string[]} [peers] Files in contenders/, named in kebab-case. The default is `PEERS`.
 * @property {string} [service] The file in services/ that the worker offers. The default is `basic`.
 * @property {object} [options] Passed to the contender's `start`.
 * @property {boolean} [floor] Measures the machine, without the product.
 * @property {boolean} [awkward] Runs only on request.
 * @property {string} [needs] Skipped without this program.
 * @property {boolean} [linux] Skipped on other systems.
 * @property {number} [cores] Skipped on a machine with fewer.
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
const subclassed = { options: { threads: 2, subclass: true }, peers: ['piscina'], atLeast: 1 / 1.1 };
const apart = { options: { process: true }, measure: callTime, peers: ['childSend', 'tinypool'] };
const bridged = {
  options: { bridged: true },
  measure: callTime,
  peers: ['capnwebSocket'],
  atLeast: 1 / 1.15,
};
const objects = { service: 'objects' };
const moved = { ...objects, peers: ['transfer'] };
const spin = { floor: true, peers: ['Atomics'], rig: spinner, cores: 2 };
const copy = { floor: true, peers: ['memcpy'], rig: () => ({}) };

function overHttp(threads, connections) {
  const load = { rig: httpServer, measure: requestCost(connections), needs: 'wrk', stretch: 5 };
  return { ...load, options: { threads }, peers: ['postMessage', 'piscina'] };
}

const KIB = 1024;
const MIB = 1024 * KIB;
const LINES_A_BURST = 1000;
const STREAMED_RECORDS = 100_000;
const MIXED_TASKS = 200;

/** @type {Workload[]} */
export const workloads = [
  { name: 'add, one at a time', calls: add, atLeast: 20 },
  { name: 'add, 256 in flight', calls: add, inFlight: 256, atLeast: 10 },
  {
    name: 'add, after 50 methods and 200 shapes',
    calls: addAfterOthers(200),
    service: 'varied',
    atLeast: 15,
  },
  { name: 'echo 1 record', calls: echoRecord, atLeast: 12 },
  { name: 'echo 1,000 records', calls: echoRecords(1000), atLeast: 7 },
  { name: 'echo 1,000 records, typed', calls: echoRecords(1000), ...typed, atLeast: 12 },
  { name: 'echo package-lock.json', calls: echoOf(readLockFile), atLeast: 2.5 },
  { name: 'echo a syntax tree', calls: echoOf(parseSyntaxTree), atLeast: 2.5 },
  { name: 'echo 100,000 doubles', calls: echoOf(() => makeDoubles(100_000)), atLeast: 8 },
  { name: 'echo 1 MiB of ASCII text', calls: echoOf(() => makeAsciiText(MIB)), atLeast: 1.5 },
  { name: 'echo 1 MiB of non-ASCII text', calls: echoOf(() => makeWideText(MIB / 2)), atLeast: 1.5 },
  { name: 'echo 64 KiB', calls: echoBytes(64 * KIB), atLeast: 4 },
  { name: 'echo 1 MiB', calls: echoBytes(MIB), atLeast: 3 },
  { name: '1 MiB in and back, inout', calls: markCopy(MIB), ...typed, atLeast: 6 },
  { name: '1 MiB transferred there and back', calls: markMoved(MIB), ...moved },
  { name: '16 MiB transferred there and back', calls: markMoved(16 * MIB), ...moved, atLeast: 0.8 },
  { name: '1 MiB shared, there and back', calls: markShared(MIB), ...typed, atLeast: 8 },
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
  { name: 'read a property', calls: readProperty, ...objects, peers: ['comlink'], atLeast: 10 },
  { name: 'a chain of three calls', calls: chainOfThree, ...objects, peers: ['capnweb'], atLeast: 8 },
  {
    name: 'a chain of three calls, against awaiting each',
    calls: chainOfThree,
    ...objects,
    peers: ['shmorbAwaited'],
    atLeast: 1,
  },
  {
    name: '100 MiB piped through a stream',
    calls: pipeThrough(100 * MIB),
    ...objects,
    peers: ['webStream'],
    patience: 60_000,
    atLeast: 3,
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
    name: "callee's CPU, 12,000 one-way calls a second",
    calls: logLines(1),
    measure: oneWayCpu(12_000),
    service: 'log',
    peers: ['postMessage'],
    linux: true,
    cores: 2,
    stretch: 2,
    atLeast: 1 / 1.5,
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
  { name: 'pool of 2, tiny tasks', calls: add, ...pooled, inFlight: 256, atLeast: 25 },
  {
    name: 'pool of 2, mixed CPU tasks',
    calls: mixedTasks(MIXED_TASKS, 0.1, 50),
    measure: itemCost('task', MIXED_TASKS),
    service: 'work',
    ...pooled,
    atLeast: 0.95,
  },
  { name: 'HTTP, empty task, 1 worker', calls: add, ...overHttp(1, 32), atLeast: 1.7 },
  {
    name: 'HTTP, 0.16 ms task, 1 worker',
    calls: fixedTask(0.16),
    service: 'work',
    ...overHttp(1, 32),
    atLeast: 1,
  },
  {
    name: 'HTTP, 0.16 ms task, 2 workers',
    calls: fixedTask(0.16),
    service: 'work',
    ...overHttp(2, 32),
    atLeast: 1.1,
  },
  {
    name: 'HTTP, 0.16 ms task, 4 workers',
    calls: fixedTask(0.16),
    service: 'work',
    ...overHttp(4, 8),
    atLeast: 1,
  },
  { name: 'Piscina subclass, one task at a time', calls: add, ...subclassed },
  { name: 'Piscina subclass, tiny tasks', calls: add, ...subclassed, inFlight: 256 },
  { name: 'Piscina subclass, 1,000 records', calls: echoRecords(1000), ...subclassed },
  { name: 'process: add, one at a time', calls: add, ...apart, atLeast: 15 },
  {
    name: 'process: add, against a thread',
    calls: add,
    ...apart,
    peers: ['shmorbThreads'],
    atLeast: 1 / 1.5,
  },
  { name: 'process: add, 256 in flight', calls: add, ...apart, inFlight: 256, atLeast: 8 },
  { name: 'process: echo 1,000 records', calls: echoRecords(1000), ...apart, atLeast: 5 },
  { name: 'process: echo 1 MiB', calls: echoBytes(MIB), ...apart, atLeast: 8 },
  { name: 'process: idle connection', calls: add, ...apart, ...idle, peers: ['childSend'], under: 0.5 },
  { name: 'network: add, one at a time', calls: add, ...bridged },
  { name: 'network: echo 1,000 records', calls: echoRecords(1000), ...bridged },
  { name: 'add, pinned to one core', calls: add, pinned: true, atLeast: 1 },
  {
    name: '8 workers calling one',
    rig: crowd(8),
    measure: crowdCost,
    service: 'adder',
    // Only a pool's owner can submit to it.
    peers: PEERS.filter((name) => name !== 'piscina'),
    stretch: 2,
    atLeast: 3,
  },
  {
    name: 'one call each 2 ms',
    calls: addAfterFlood(250),
    measure: pacedCost(2),
    stretch: 2,
    atLeast: [0.9, 0.67],
  },
  { name: 'spawn to the first result', calls: add, measure: startUp, service: 'adder', atLeast: 0.9 },
  { name: 'idle connection', calls: add, ...idle, under: 0.5 },
  { name: '1 ms timer, serial flood', calls: add, ...flood, under: 5 },
  { name: '1 ms timer, concurrent flood', calls: add, ...flood, inFlight: 256, under: 5 },
  { name: 'floor: spin round trip', ...spin, measure: spinRoundTrip },
  { name: 'floor: copy 64 KiB', ...copy, measure: memcpy(64 * KIB) },
  { name: 'floor: copy 1 MiB', ...copy, measure: memcpy(MIB) },
  ...Object.entries(awkward).map(([name, make]) => ({
    name: `awkward: ${name}`,
    calls: echoOf(make),
    peers: ['postMessage'],
    awkward: true,
    atLeast: name.includes('errors') ? 0.7 : 1,
  })),
].map((row) => ({ rig: pair, measure: callCost, inFlight: 1, peers: PEERS, service: 'basic', ...row }));

export function contendersOf(workload) {
  return workload.floor ? workload.peers : [PRODUCT, ...workload.peers];
}
