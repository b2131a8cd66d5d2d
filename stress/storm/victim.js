import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { SpaceDied, spawn, workerOf } from 'shmorb';
import { CUT_SHORT, FINISHED } from './traffic.js';

export const WORKER = new URL('worker.js', import.meta.url);
export const ENDINGS = ['terminate', 'exit', 'throw', 'heap'];
const MOST_EXCHANGES = 200;
const LONGEST_REPRIEVE_MS = 20;

function expectDeath(error) {
  if (!(error instanceof SpaceDied)) throw error;
}

/**
 * Starts a worker, and perhaps one inside it, sets traffic going both ways, and ends it at a random moment.
 * Resolves once every call that the lasting threads made on it has settled.
 */
export async function liveAndDie({ tally, lasting, living }, { ending, isNested, random }) {
  const resourceLimits = ending === 'heap' ? { maxOldGenerationSizeMb: 24 } : undefined;
  const root = await spawn(WORKER, { workerData: tally, resourceLimits });
  const worker = workerOf(root);
  let cause;
  worker.on('error', (error) => {
    cause = error;
  });
  const exited = new Promise((resolve) => worker.once('exit', resolve));

  const calls = [];
  function join(victim) {
    const others = [...lasting, ...living];
    // One of the others may have ended already, and a call that passes its root is refused.
    for (const driver of lasting) calls.push(driver.drive(victim, others, random()).catch(expectDeath));
    for (const peer of [lasting[random(lasting.length)], others[random(others.length)]]) {
      calls.push(victim.drive(peer, others, random()).catch(expectDeath));
    }
  }
  // Half of the nested workers are still starting when their parent ends.
  if (isNested && random(2)) join(await root.nest());
  else if (isNested) calls.push(root.nest().then(undefined, expectDeath));
  join(root);
  living.add(root);

  // Counted in the whole storm's exchanges, so that a busy machine does not end it before any traffic.
  const exchanges = () => Atomics.load(tally, FINISHED) + Atomics.load(tally, CUT_SHORT);
  const due = exchanges() + random(MOST_EXCHANGES);
  while (exchanges() < due) await delay(1);
  const life = random(LONGEST_REPRIEVE_MS);
  if (ending === 'terminate') await delay(life).then(() => worker.terminate());
  else if (ending === 'exit' && random(2)) await delay(life).then(root.exitInsideCall).catch(expectDeath);
  else await root.endIn(life, ending).catch(expectDeath);
  const code = await exited;
  living.delete(root);
  await Promise.all(calls);

  const expected = { exit: 3, terminate: 1, throw: 'the planned ending', heap: 'ERR_WORKER_OUT_OF_MEMORY' };
  assert.equal(cause?.code ?? cause?.message ?? code, expected[ending], cause);
}
