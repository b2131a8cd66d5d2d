// Importing this file adds a clean-up and a leak check to every test of the importing file.

import { execFile } from 'node:child_process';
import { subscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { close, configure, processOf, spawn, stats, workerOf } from 'shmorb';
import { afterAll, afterEach, beforeEach, expect, test } from 'vitest';
import { Gate } from './gate.js';
import { addon, countAbandonedCalls, countRunningCalls } from './internals.js';
import { GiB, MiB } from './payloads.js';
import { HAS_HOSTED_VALUES, OVER_PROCESSES, onTransport } from './transport.js';

const PATIENCE_MS = 15_000;
const SCRIPT_TIMEOUT_MS = 45_000;
const DEFAULT_LIMITS = {
  maxMessageBytes: GiB,
  maxBacklogBytes: 256 * MiB,
  maxDepth: 1000,
  maxReferences: 1_000_000,
};

const workers = new Set();
const children = new Set();
const plainWorkers = [];
const spawned = [];
const gates = [];
let limitsChanged = false;
let baseline;

process.on('worker', (worker) => {
  workers.add(worker);
  worker.once('exit', () => workers.delete(worker));
});

subscribe('child_process', ({ process: child }) => {
  children.add(child);
  child.once('exit', () => children.delete(child));
  child.once('error', () => children.delete(child));
});

/** For this file's sockets and cells. Workers find it in the environment. */
export const FOLDER = mkdtempSync(join(tmpdir(), 'shmorb-test-'));
process.env.TEST_FOLDER = FOLDER;

/** For what only threads have, such as tickets and hand-on without a relay. */
export const threadTest = test.runIf(!OVER_PROCESSES);
/** For shared memory, ports, blobs and keys, and for buffers that move without a copy. */
export const hostedTest = test.runIf(HAS_HOSTED_VALUES);

/** Deno keeps the ID of a `Worker` that has exited, and drops its name. */
export const hasExited = (worker) =>
  process.versions.deno ? worker.threadName === null : worker.threadId === -1;

/** Ends a remote's worker by force, and resolves when it has exited. */
export async function kill(remote) {
  const child = processOf(remote);
  if (child === undefined) await workerOf(remote).terminate();
  else await killChild(child);
}

async function killChild(child) {
  child.ref();
  if (child.kill('SIGKILL')) await once(child, 'exit');
}

/** The `ownId` of a remote's worker. */
export function workerIdOf(remote) {
  return workerOf(remote)?.threadId ?? processOf(remote).pid;
}

/** The ID that a remote's worker has in its own process. */
export function threadIdOf(remote) {
  return workerOf(remote)?.threadId ?? 0;
}

/** The URL of `test/fixtures/<name>.js`. */
export function fixture(name) {
  return new URL(`../fixtures/${name}.js`, import.meta.url);
}

/** Spawns a fixture, and closes it after the test. */
export async function start(name, options) {
  return closeAfterTest(await spawn(fixture(name), onTransport(options)));
}

/** Closes a root after the test, for tests that call `spawn` themselves. */
export function closeAfterTest(remote) {
  spawned.push(remote);
  return remote;
}

/** Starts a fixture with Node's own `Worker`, and terminates it after the test. */
export function startPlainWorker(name, options) {
  const worker = new Worker(fixture(name), options);
  plainWorkers.push(worker);
  return worker;
}

/** Sets limits until the end of the test. Workers started afterwards inherit them. */
export function limit(settings) {
  limitsChanged = true;
  configure(settings);
}

/** Blocks a `service` worker inside a method, so its inbox fills. Resolves to the function that frees it. */
export async function stall(service) {
  const gate = new Gate();
  gates.push(gate);
  const blocked = service.block(gate.cells);
  // A test may end the worker instead of freeing it.
  blocked.catch(() => {});
  await until(() => gate.reached);
  return () => {
    gate.open();
    return blocked;
  };
}

/** Resolves once `condition`, which may be async, is truthy. */
export async function until(condition) {
  const deadline = performance.now() + PATIENCE_MS;
  while (!(await condition())) {
    if (performance.now() > deadline) throw new Error(`Gave up waiting for ${condition}`);
    await delay(1);
  }
}

/** Collects this thread's garbage, and lets finalizers run, until `condition` is truthy. */
export function collectUntil(condition) {
  return until(() => {
    globalThis.gc();
    return condition();
  });
}

/** Resolves to the reason that `promise` rejects with, and fails if it fulfils. */
export function rejectionOf(promise) {
  return promise.then(
    () => expect.unreachable('the promise should have rejected'),
    (reason) => reason,
  );
}

/** Runs `test/fixtures/scripts/<name>.js` in a process of its own, to its end. */
export function runScript(name, { nodeFlags = [], args = [] } = {}) {
  const argv = [...nodeFlags, fileURLToPath(fixture(`scripts/${name}`)), ...args];
  const env = { ...process.env, TEST_OVER_PROCESSES: '' };
  const options = { env, timeout: SCRIPT_TIMEOUT_MS, killSignal: 'SIGKILL' };
  return new Promise((resolve) => {
    const child = execFile(process.execPath, argv, options, (_error, stdout, stderr) => {
      resolve({ code: child.exitCode, signal: child.signalCode, stdout, stderr });
    });
  });
}

/** What `runScript` gives for a script that printed these lines and ended well. */
export function cleanExit(...lines) {
  return { code: 0, signal: null, stdout: lines.map((line) => `${line}\n`).join(''), stderr: '' };
}

function levels() {
  const { localObjects, remoteObjects, pendingCalls, backlogBytes, sharedMemoryLinks, socketLinks } = stats();
  const runningWorkers = [...workers].filter((worker) => !hasExited(worker)).length;
  return {
    localObjects,
    remoteObjects,
    pendingCalls,
    backlogBytes,
    // These two see what pendingCalls leaves out: calls that were abandoned or cancelled.
    abandonedCalls: countAbandonedCalls(),
    runningCalls: countRunningCalls(),
    runningWorkers,
    runningChildren: children.size,
    links: sharedMemoryLinks + socketLinks,
    blocks: addon.blocksInUse(),
  };
}

async function expectBackAtBaseline(names) {
  const pick = (figures) => Object.fromEntries(names.map((name) => [name, figures[name]]));
  const deadline = performance.now() + PATIENCE_MS;
  const settled = () => names.every((name) => levels()[name] === baseline[name]);
  while (!settled() && performance.now() < deadline) {
    // A long received string holds its block until it is collected.
    if (names.includes('blocks') && levels().blocks > baseline.blocks) globalThis.gc();
    await delay(1);
  }
  expect(pick(levels()), 'left behind by the test').toEqual(pick(baseline));
}

beforeEach(() => {
  baseline = levels();
});

afterEach(async () => {
  for (const gate of gates.splice(0)) gate.open();
  if (limitsChanged) configure(DEFAULT_LIMITS);
  limitsChanged = false;
  try {
    // Checked while the peers live, because their end would wipe out the evidence.
    await expectBackAtBaseline(['pendingCalls', 'backlogBytes', 'abandonedCalls']);
    await Promise.all(spawned.map((remote) => close(remote)));
    await Promise.all(plainWorkers.map((worker) => worker.terminate()));
    await expectBackAtBaseline(Object.keys(baseline));
  } finally {
    await Promise.all([...workers].map((worker) => worker.terminate()));
    await Promise.all([...children].map(killChild));
    workers.clear();
    spawned.length = 0;
    plainWorkers.length = 0;
  }
});

afterAll(() => rmSync(FOLDER, { recursive: true }));
