// The root of every process and thread in the kills: the storm's traffic, with messages larger than the ring.
import { spawn, stats } from 'shmorb';
import { addon } from '../../test/support/internals.js';
import { MiB, report } from '../load/check.js';
import { tableLevels } from '../load/levels.js';
import { FAULTS, rootWith } from '../storm/traffic.js';

export const WORKER = new URL('kill-worker.js', import.meta.url);
export const tally = new Int32Array(3);

// A kill may fail a call that nobody awaits: a one-way call through a relay, or one whose caller has gone.
process.removeAllListeners('warning').on('warning', (warning) => {
  if (warning.code === 'ERR_ORB_ONE_WAY' && warning.message.includes(': SpaceDied: ')) return;
  tally[FAULTS]++;
  report(warning);
});

export const root = {
  ...rootWith(tally, [0, 100, 5000, 70_000, 300_000, 3 * MiB]),
  nest: () => spawn(WORKER, { process: true }),
  neverYield() {
    for (;;);
  },
  sharesMemory: () => stats().sharedMemoryLinks > 0,
  tally: () => [...tally],
  async levels() {
    const tables = await tableLevels();
    const { sharedMemoryLinks, socketLinks } = stats();
    return { ...tables, links: sharedMemoryLinks + socketLinks, blocks: addon.blocksInUse() };
  },
};
