import assert from 'node:assert/strict';
import { close, configure, oneway, spawn, stats } from 'shmorb';
import { MiB, residentMiB } from '../load/check.js';

const ECHO = new URL('../load/echo.js', import.meta.url);
export const BACKLOG_MIB = 32;

async function bestMicros(action, count) {
  let best = Number.POSITIVE_INFINITY;
  for (let run = 0; run < 10; run++) {
    const began = performance.now();
    for (let done = 0; done < count; done++) await action();
    best = Math.min(best, ((performance.now() - began) * 1000) / count);
  }
  return best;
}

/** Times calls on a healthy peer, before and while another peer sits on a full backlog. */
export async function measureStuckPeer(calls) {
  configure({ maxBacklogBytes: BACKLOG_MIB * MiB });
  const [healthy, stuck] = await Promise.all([spawn(ECHO), spawn(ECHO)]);
  const alone = await bestMicros(() => healthy.echo(1), calls);

  const cell = new Int32Array(new SharedArrayBuffer(4));
  const stalled = stuck.stall(cell);
  const atRest = residentMiB();
  const bytes = new Uint8Array(1000);
  const isBacklogFull = { name: 'LimitExceeded', limit: 'maxBacklogBytes' };
  assert.throws(() => {
    for (let sent = 0; sent < 2 * BACKLOG_MIB * MiB; sent += bytes.length) oneway(stuck).echo(bytes);
  }, isBacklogFull);
  const mebibytes = residentMiB() - atRest;

  const beside = await bestMicros(() => healthy.echo(1), calls);
  const refusal = await bestMicros(() => assert.rejects(stuck.echo(bytes), isBacklogFull), 100);
  Atomics.store(cell, 0, 1);
  Atomics.notify(cell, 0);
  await stalled;
  while (stats().backlogBytes > 0) await healthy.echo(1);
  assert.equal(await stuck.echo(2), 2);
  await Promise.all([close(healthy), close(stuck)]);
  return { alone, beside, refusal, mebibytes };
}
