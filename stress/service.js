// Drives the HTTP example with overload, runaway tasks, a leak and clients that leave, all at once, and shuts it down.
import { setTimeout as delay } from 'node:timers/promises';
import { expectLevels, fail, MiB, patiently, readOptions, seeded } from './load/check.js';
import { startServer } from './service/example-server.js';

const { isLong, seed } = readOptions('service');
const MILLIS = isLong ? 300_000 : 4000;
const SETTINGS = { workers: 2, queue: 16, timeout: 1000, grace: 200 };
/** The leak fills a worker's heap again and again, so resident memory wanders by this much. */
const MOST_GROWTH_MIB = 32;
const MOST_HEAP_GROWTH_MIB = 1;

const matches = (pattern, text) => `/matches?${new URLSearchParams({ pattern, text })}`;
const RUNAWAY = matches('(a+)+$', `${'a'.repeat(60)}b`);
const PRIMES_BELOW = [
  [100, 25],
  [10_000, 1229],
  [1_000_000, 78_498],
  [10_000_000, 664_579],
];
const BUSY = 'Too busy.';
const LATE = 'The work took too long.';
const STOPPED = 'The work was stopped.';
const STATUSES = { [BUSY]: 503, [LATE]: 504, [STOPPED]: 503 };

const random = seeded(seed);
const server = await startServer(SETTINGS);
const answers = { right: 0, [BUSY]: 0, [LATE]: 0, [STOPPED]: 0 };
const samples = [];
let abandoned = 0;
let isOver = false;

/** The answer must have the expected field, or be one of the failures. Returns which it was. */
async function check(path, [field, expected], failures = [BUSY, LATE]) {
  const { status, body } = await server.request(path);
  const kind = body.error ?? 'right';
  // Progress commits an answer to the status 200.
  const isStatusRight = status === (STATUSES[kind] ?? 200) || (status === 200 && field === 'primes');
  const isBodyRight = kind === 'right' ? body[field] === expected : failures.includes(kind);
  if (!isStatusRight || !isBodyRight) fail(`GET ${path.slice(0, 40)} gave ${status} ${JSON.stringify(body)}`);
  answers[kind]++;
  return kind;
}

const runAway = (failures) => check(RUNAWAY, ['matches', 0], failures);
const metrics = async () => (await server.request('/metrics')).body;

function countPrimes() {
  const [below, primes] = PRIMES_BELOW[random(PRIMES_BELOW.length)];
  return check(`/primes?below=${below}`, ['primes', primes]);
}

function leak() {
  const length = 4000 + random(4000);
  return check(matches('a', 'a'.repeat(length)), ['matches', length]);
}

async function wedgeWorker() {
  while ((await runAway()) === BUSY) await delay(10);
}

function leave() {
  abandoned++;
  server.abandon('/primes?below=100000000', random(20));
}

async function sample() {
  const { pool, exits, memory } = await metrics();
  if (pool.workers > SETTINGS.workers || pool.running + pool.queued > SETTINGS.workers + SETTINGS.queue)
    fail(`the pool passed its bounds: ${JSON.stringify(pool)}`);
  samples.push({ exits, resident: memory.rss / MiB, heap: memory.heapUsed / MiB });
}

async function repeat(action, meanPause) {
  while (!isOver) {
    await action();
    const end = performance.now() + random(2 * meanPause);
    do await delay(Math.min(meanPause, 100) / 4);
    while (!isOver && performance.now() < end);
  }
}

// A busy machine may need longer than the short form's time to show each of these once.
async function seeEverything() {
  const counts = () => [
    samples.at(-1).exits.killed,
    samples.at(-1).exits.recycled,
    answers[BUSY],
    answers[LATE],
  ];
  while (counts().includes(0)) await delay(100);
}

async function endLoad() {
  await Promise.all([delay(MILLIS), patiently('A kill, a recycling, a 503 and a 504', seeEverything())]);
  isOver = true;
}

await sample();
await Promise.all([
  repeat(countPrimes, 10),
  repeat(leak, 20),
  repeat(leave, 200),
  repeat(wedgeWorker, 5000),
  repeat(() => Promise.all(Array.from({ length: 4 * SETTINGS.queue }, countPrimes)), 1000),
  repeat(sample, 100),
  endLoad(),
]);

// The cache is the one object that the workers still hold, and their roots are all that the server holds.
async function levels() {
  await delay(50);
  const { pool, broker } = await metrics();
  return [
    pool.workers,
    pool.running,
    pool.queued,
    broker.localObjects,
    broker.remoteObjects,
    broker.pendingCalls,
  ];
}
await expectLevels(levels, [SETTINGS.workers, 0, 0, 1, SETTINGS.workers, 0]);
const { exits } = await metrics();
if (exits.crashed > 0) fail(`${exits.crashed} workers crashed`);

// The shutdown finds every worker wedged and the queue full.
const last = Array.from({ length: SETTINGS.workers + SETTINGS.queue + 1 }, () =>
  runAway([BUSY, LATE, STOPPED]),
);
await Promise.race(last);
await Promise.all([server.shutDown(), ...last]);

/** A quantile of the samples in one fifth of the run, counted from 0. */
function levelIn(fifth, field, quantile) {
  const part = samples.slice((fifth * samples.length) / 5, ((fifth + 1) * samples.length) / 5);
  return part.map((each) => each[field]).sort((a, b) => a - b)[Math.floor(part.length * quantile)];
}
const resident = [1, 4].map((fifth) => levelIn(fifth, 'resident', 0.5));
// The heap is at its least just after a collection.
const heap = [1, 4].map((fifth) => levelIn(fifth, 'heap', 0));

console.log(
  `service: ${answers.right} right answers, ${answers[BUSY]} refused, ${answers[LATE]} timed out, ` +
    `${answers[STOPPED]} stopped by the shutdown, ${abandoned} abandoned; ` +
    `${exits.killed} workers killed, ${exits.recycled} recycled; from the second fifth to the last, ` +
    `heap ${heap.map((size) => size.toFixed(1)).join(' -> ')} MiB, ` +
    `resident ${resident.map(Math.round).join(' -> ')} MiB`,
);
// The short form ends before the young heap has reached its size.
if (isLong && heap[1] - heap[0] > MOST_HEAP_GROWTH_MIB) fail("the server's heap grows");
if (isLong && resident[1] - resident[0] > MOST_GROWTH_MIB) fail('resident memory grows');
