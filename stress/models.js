// Checks the Promela models with spin, and shows that each fails without any one of its key steps.
// Needs spin and gcc.
import { cpSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { ROOT, readOptions, run, scratch } from './native/toolchain.js';

const ASSERTION = 'assertion violated';
const ENDLESS = 'non-progress cycle';

/** Each model's switches, with the way in which each must fail. */
const MODELS = {
  ring: {
    NO_SECOND_LOOK_FOR_BYTES: ASSERTION,
    NO_SECOND_LOOK_FOR_ROOM: ASSERTION,
    NO_WATCH_AGAIN: ASSERTION,
    NO_WAKE_WHEN_FULL: ASSERTION,
    NO_WAKE_FOR_ROOM_IN_INBOX: ASSERTION,
    WAKE_WHENEVER_FULL: ENDLESS,
  },
  'link-counts': {
    NO_NUMBER_IN_RELEASE: ASSERTION,
    NO_DROP_AT_HOLDERS_END: ASSERTION,
    NO_DROP_AT_HOMES_END: ASSERTION,
    NO_LAST_WORD: ASSERTION,
  },
  'hand-on': {
    MESSAGE_BEFORE_GRANT: ASSERTION,
    GRANT_BEFORE_MESSAGE: ASSERTION,
    NO_NOTICE_OF_EARLIER_END: ASSERTION,
  },
  claims: {
    START_WITHOUT_SWAP: ASSERTION,
    WITHDRAW_WITHOUT_SWAP: ASSERTION,
    REUSE_BEFORE_REPLY: ASSERTION,
    NO_LOOK_AFTER_DEATH: ASSERTION,
  },
};

const { long } = readOptions();
await run('spin', ['-V']).catch(() => {
  console.error('This check needs spin. Debian and Ubuntu: apt-get install spin. macOS: brew install spin.');
  process.exit(1);
});

/** Searches every state. No model marks any progress, so each run of it has to come to an end. */
async function search(model, change) {
  const cwd = join(scratch, `${model}-${change}`);
  cpSync(join(ROOT, `stress/models/${model}.pml`), join(cwd, 'model.pml'));
  await run('spin', [`-D${change}`, '-a', 'model.pml'], { cwd });
  await run('gcc', ['-w', '-DNP', '-DNOFAIR', '-DMEMLIM=1024', 'pan.c', '-o', 'pan'], { cwd });
  return run(join(cwd, 'pan'), ['-l', '-n', '-w20'], { cwd });
}

const states = {};
const jobs = Object.entries(MODELS).flatMap(([model, changes]) => [
  async () => {
    const log = await search(model, long ? 'LONG' : 'SHORT');
    if (!/errors: 0\b/.test(log) || /not completed|too small/.test(log)) throw new Error(`${model}:\n${log}`);
    states[model] = /(\S+) states, stored/.exec(log)[1];
  },
  ...Object.entries(changes).map(([change, failure]) => async () => {
    const log = await search(model, change);
    if (!log.includes(`pan:1: ${failure}`))
      throw new Error(`${model} with ${change} has no ${failure}:\n${log}`);
  }),
]);

const next = jobs.values();
await Promise.all(
  Array.from({ length: Math.min(availableParallelism(), 4) }, async () => {
    for (const job of next) await job();
  }),
);
for (const [model, changes] of Object.entries(MODELS))
  console.log(
    `${model}: holds in ${states[model]} states, and fails with each of ${Object.keys(changes).length} switches`,
  );
