// The model: a call runs at most once, and settles with its own result unless something entitles it to fail.

import { setTimeout as delay } from 'node:timers/promises';
import fc from 'fast-check';
import { withOptions } from 'shmorb';
import { expect, test } from 'vitest';
import { cells, load } from '../support/cells.js';
import { kill, until } from '../support/harness.js';
import { CAN_KILL_BUSY_WORKERS } from '../support/transport.js';
import { open, record, times } from './pools.js';

const MOST_STEPS = 10;
const MOST_CALLS = 40;
const MISHAPS = CAN_KILL_BUSY_WORKERS ? ['exit', 'endless', 'terminate'] : ['exit', 'terminate'];
const CARGO = 'x'.repeat(200_000);

const perhaps = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const configs = fc.record({
  minSize: fc.integer({ min: 0, max: 2 }),
  maxSize: fc.integer({ min: 2, max: 3 }),
  concurrency: fc.integer({ min: 1, max: 3 }),
  maxQueue: perhaps(fc.integer({ min: 0, max: 60 })),
  recycle: fc.record({ calls: perhaps(fc.integer({ min: 10, max: 50 })) }),
});
const calls = (kinds, most) =>
  fc.record({
    kind: fc.constantFrom(...kinds),
    count: fc.integer({ min: 1, max: most }),
    timeout: perhaps(fc.integer({ min: 0, max: 20 })),
    isKeyed: fc.boolean(),
  });
const steps = fc.oneof(
  { weight: 4, arbitrary: calls(['quick', 'async', 'fail'], MOST_CALLS) },
  { weight: 2, arbitrary: calls(['slow', 'large'], 4) },
  { weight: 2, arbitrary: fc.record({ kind: fc.constantFrom('pause', 'settle', 'shrink') }) },
  { weight: 1, arbitrary: fc.record({ kind: fc.constantFrom(...MISHAPS) }) },
);

async function play(config, script, end) {
  // In a script with no endless call, killAfter stays off and so no call has a right to SpaceDied.
  const killAfter = script.some(({ kind }) => kind === 'endless') ? 10 : undefined;
  // A call that fails after its timeout raises a warning in its worker.
  const options = { ...config, size: undefined, idleTimeout: 5, killAfter, execArgv: ['--no-warnings'] };
  const pool = await open(options, 'model-worker');
  const exits = record(pool, 'workerExit');
  const runs = cells(MOST_STEPS * MOST_CALLS);
  const made = [];

  function call({ kind, timeout, isKeyed = false }) {
    const index = made.length;
    const target = withOptions(isKeyed ? pool.for(index) : pool.api, { timeout });
    const outcome = target.run(runs, index, kind, kind === 'large' ? CARGO : '').catch((error) => error);
    made.push({ kind, timeout, isKeyed, outcome });
  }
  const settle = () => Promise.all(made.map(({ outcome }) => outcome));

  for (const step of script) {
    if (step.kind === 'pause') await delay(10);
    else if (step.kind === 'settle') await settle();
    else if (step.kind === 'shrink') await until(() => pool.workers.length <= config.minSize);
    else if (step.kind === 'terminate') await Promise.all(pool.workers.slice(0, 1).map((w) => kill(w)));
    else if (step.kind === 'endless') call({ kind: 'endless', timeout: 30 });
    else times(step.count ?? 1, () => call(step));
    expect(pool.workers.length).toBeLessThanOrEqual(config.maxSize);
  }
  await pool[end]();
  const outcomes = await settle();

  const deaths = exits.filter(({ reason }) => reason === 'crashed' || reason === 'killed').length;
  const isAllowed = ({ kind, timeout, isKeyed }, index) => {
    const [outcome, count] = [outcomes[index], load(runs, index)];
    if (count > 1) return false;
    if (outcome === index) return count === 1;
    if (outcome.name === 'RangeError')
      return kind === 'fail' && outcome.message === `${index}` && count === 1;
    if (outcome.name === 'TimeoutError') return timeout !== undefined;
    if (outcome.name === 'LimitExceeded') return config.maxQueue !== undefined && !isKeyed && count === 0;
    if (outcome.name === 'InvalidReference')
      return (end === 'destroy' || (isKeyed && deaths > 0)) && count === 0;
    return outcome.name === 'SpaceDied' && (end === 'destroy' || deaths > 0);
  };
  const wrong = made.flatMap((each, i) => (isAllowed(each, i) ? [] : [[each, outcomes[i], load(runs, i)]]));
  expect(wrong).toEqual([]);

  const fromApi = outcomes.filter((_, index) => !made[index].isKeyed);
  const ended = deaths + (end === 'destroy' ? config.maxSize : 0);
  const died = fromApi.filter(({ name }) => name === 'SpaceDied').length;
  expect(died, 'only started calls die with a worker').toBeLessThanOrEqual(ended * config.concurrency);
  const completed = fromApi.filter((outcome) => typeof outcome === 'number').length;
  const failed = fromApi.length - completed;
  expect(pool.stats()).toMatchObject({ workers: 0, running: 0, queued: 0, completed, failed });
}

test('among loads, deaths, timeouts, recycling and resizes, no call runs twice and none is lost', async () => {
  const scripts = fc.array(steps, { minLength: 3, maxLength: MOST_STEPS, size: 'max' });
  const ends = fc.constantFrom('close', 'close', 'destroy');
  // Timing decides what a script does, so a smaller one would say no more about a failure.
  await fc.assert(fc.asyncProperty(configs, scripts, ends, play), { numRuns: 15, endOnFailure: true });
});
