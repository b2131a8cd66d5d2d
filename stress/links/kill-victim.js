// Starts a process in one of four roles, sets traffic going both ways, and has it killed at a random moment.
import assert from 'node:assert/strict';
import { spawn as startProcess } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { connect, oneway, processOf, SpaceDied, spawn } from 'shmorb';
import { fail } from '../load/check.js';
import { WORKER } from './kill-root.js';

export const ROLES = ['child', 'client', 'listener', 'parent'];
const PEER = fileURLToPath(new URL('kill-peer.js', import.meta.url));
/** Traffic takes most of the time, so only a few lives are long. */
const [USUAL_LIFE_MS, LONGEST_LIFE_MS] = [60, 400];
const LONGEST_START_MS = 200;

const awaitedClients = new Map();
/** What the check serves to its clients. */
export const reception = { join: (pid, root) => awaitedClients.get(pid)?.(root) };

function expectDeath(error) {
  if (!(error instanceof SpaceDied)) throw error;
}

/** Gives the process, and a promise of its root or, if it dies first, of undefined. */
async function start(role, { receptionPath }, ownPath) {
  if (role === 'child') {
    const root = await spawn(WORKER, { process: true, stderr: true });
    return { child: processOf(root), reached: root };
  }
  const args = role === 'listener' ? ['listen', ownPath] : ['connect', receptionPath];
  const child = startProcess(process.execPath, [PEER, ...args], { stdio: ['pipe', 'inherit', 'pipe'] });
  if (role === 'listener') {
    const controller = new AbortController();
    child.once('exit', () => controller.abort('killed'));
    const reached = connect(ownPath, { signal: controller.signal }).catch((reason) => {
      if (reason !== 'killed') throw reason;
    });
    return { child, reached };
  }
  const reached = new Promise((resolve) => {
    awaitedClients.set(child.pid, resolve);
    child.once('exit', () => resolve(undefined));
  }).finally(() => awaitedClients.delete(child.pid));
  return { child, reached };
}

/**
 * Resolves once the process and any child of its own have ended, and every call on them has settled.
 * `lasting` are the survivors' roots. Those in other threads and processes reach the victim through a relay.
 */
export async function liveAndBeKilled(world, { role, sharesMemory, ownPath, random }) {
  const { lasting, killer } = world;
  const { child, reached } = await start(role, world, ownPath);
  child.stderr.on('data', (text) => fail(`a ${role} printed: ${text}`));
  // Its own child has the same pipe, which therefore closes only when both have ended.
  const closed = once(child, 'close');
  const killWithin = (millis) => killer.postMessage({ pid: child.pid, millis: random(millis) });
  const diesStarting = role !== 'child' && random(8) === 0;
  if (diesStarting) killWithin(LONGEST_START_MS);

  const calls = [];
  const root = await reached;
  try {
    if (root !== undefined) assert.equal(await root.sharesMemory(), sharesMemory);
    const victims = root === undefined ? [] : [root];
    if (root !== undefined && role === 'parent') {
      const nested = root.nest();
      const state = random(3);
      if (state === 0) calls.push(nested.catch(expectDeath));
      else if (state === 1) oneway(await nested).neverYield();
      else victims.push(await nested);
    }
    // Before any call can block this thread.
    if (!diesStarting) killWithin(random(8) === 0 ? LONGEST_LIFE_MS : USUAL_LIFE_MS);
    // Blocking calls in both directions wait for each other until the kill, so most lives have only one.
    const blockers = random(5);
    const leftOut = (mayBlock) => (mayBlock ? ['shared'] : ['shared', 'blocking']);
    for (const victim of victims) {
      const others = [...lasting, ...victims];
      for (const driver of [lasting[0], lasting[1 + random(lasting.length - 1)]])
        calls.push(driver.drive(victim, others, random(), leftOut(blockers <= 2)).catch(expectDeath));
      const peer = lasting[random(lasting.length)];
      calls.push(victim.drive(peer, others, random(), leftOut(blockers >= 2)).catch(expectDeath));
    }
  } catch (error) {
    if (!diesStarting) throw error;
    expectDeath(error);
  }
  const [[, signal]] = await Promise.all([closed, ...calls]);
  assert.equal(signal, 'SIGKILL');
  if (root !== undefined) await assert.rejects(root.echo(), SpaceDied);
}
