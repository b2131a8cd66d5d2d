// Drives workers that run the `trader` fixture.
import { workerOf } from 'shmorb';
import { start } from './harness.js';

/** `id` is the worker's thread ID, which its `Worker` forgets when it ends. */
export async function startTrader() {
  const api = await start('trader');
  const worker = workerOf(api);
  return { api, id: worker.threadId, terminate: () => worker.terminate() };
}

/** Gives each the other's root, with no hand-on. */
export function link(first, second) {
  return Promise.all([first.api.connectTo(second.id), second.api.connectTo(first.id)]);
}

/** Starts traders that all know each other. */
export async function startTraders(count) {
  const traders = await Promise.all(Array.from({ length: count }, startTrader));
  await Promise.all(traders.flatMap((one, i) => traders.slice(0, i).map((other) => link(one, other))));
  return traders;
}

/**
 * Resolves to each trader's counts once all that was under way has been read. A ping goes behind its
 * sender's grants and releases; the second round goes behind the notices that those caused.
 */
export async function settledLedgers(traders) {
  for (let round = 0; round < 2; round++) await Promise.all(traders.map(({ api }) => api.pingPartners()));
  return Promise.all(traders.map(({ api }) => api.ledger()));
}

/** The ledger of an idle trader. Besides the named objects, its root is out and it holds its partners'. */
export function ledger({ partners, out = {}, held = {}, keptHere = 0, keptElsewhere = 0 }) {
  return {
    counts: { ...out, ...held },
    localObjects: 1 + Object.keys(out).length + keptHere,
    remoteObjects: partners + Object.keys(held).length + keptElsewhere,
    pendingCalls: 0,
  };
}
