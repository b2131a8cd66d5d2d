// A message that fails, at any step, changes nothing, and what was opened for it is closed.
// This thread is always the sender: it makes the calls, and a worker fetches its replies and items.

import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { oneway, ref, refCount, release, stats, sync, withOptions } from 'shmorb';
import { createPool } from 'shmorb/pool';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { Cargo, plans } from '../support/cargo.js';
import { Giver } from '../support/cargo-schema.js';
import { Gate } from '../support/gate.js';
import { fixture, kill, limit, rejectionOf, stall, start, until } from '../support/harness.js';
import { layout } from '../support/internals.js';
import { MiB, nested } from '../support/payloads.js';
import { stopTampering, tamper } from '../support/tamper.js';
import { OVER_PROCESSES, onTransport } from '../support/transport.js';

const { InvokeMethod, Return } = layout.Request;
const LIMITS = { maxDepth: 32, maxMessageBytes: MiB, maxBacklogBytes: 2 * MiB, maxReferences: 64 };
const CALLS = { plain: (view) => view, sync, oneway, pool: (view) => view };
const FETCHES = ['reply', 'sync reply', 'item'];
const named = (name) => ({ name });
const exceeded = (limit) => ({ name: 'LimitExceeded', limit });

/** A maker of something that spoils a message, and the error that it causes. */
const POISONS = {
  symbol: [() => Symbol('unsendable'), named('InvalidArgument')],
  getter: [
    () => ({
      get broken() {
        throw new RangeError('no value');
      },
    }),
    { message: expect.stringContaining('no value') },
  ],
  maxDepth: [() => nested(LIMITS.maxDepth + 1), exceeded('maxDepth')],
  maxMessageBytes: [() => new Uint8Array(MiB + 1), exceeded('maxMessageBytes')],
  maxReferences: [() => Array.from({ length: 65 }, () => () => {}), exceeded('maxReferences')],
  released: [() => released, named('InvalidReference')],
};

let third;
let remote;
let released;
let worker;
let pool;

const truncate = ({ segments: [first] }) => {
  first.bytes = first.bytes.subarray(0, -1);
};

async function counts() {
  const { localObjects, pendingCalls } = stats();
  const peers = await Promise.all([worker.counts(), pool?.api.counts(), third.counts()]);
  return { localObjects, pendingCalls, remote: refCount(remote), peers };
}

/**
 * `fail` sends the cargo and checks the error. A message that `wasSent` has marked its `t.ref` for good.
 * A failure is not shrunk, since each attempt would wait out the harness's patience.
 */
function check(numRuns, choice, fail, { wasSent = false } = {}) {
  const property = fc.asyncProperty(plans, choice, async (plan, chosen) => {
    const before = await counts();
    const cargo = new Cargo(plan, remote, POISONS[chosen.poison]?.[0]());
    await fail(cargo.value, chosen);
    const isClosed = () => cargo.closings.every(({ times }) => times > 0);
    const isSettled = async () => isClosed() && isDeepStrictEqual(await counts(), before);
    // The assertions below say what is wrong.
    await until(isSettled).catch(() => {});
    expect(await counts()).toEqual(before);
    expect(cargo.closings.filter(({ times }) => times !== 1)).toEqual([]);
    expect(cargo.buffers.filter((buffer) => buffer.at(-1) !== 7)).toEqual([]);
    if (!wasSent) expect(await third.echo(cargo.object), 'a copy').not.toBe(cargo.object);
    expect(await remote.echo(1)).toBe(1);
  });
  return fc.assert(property, { numRuns, endOnFailure: true });
}

/** Each way gets a property of its own, so that none is left to chance. */
async function checkWays(ways, numRuns, fail, options) {
  for (const way of ways) await check(numRuns, fc.constant({ way }), fail, options);
}

function call(way, target, value, options) {
  const view = options ? withOptions(target, options) : target;
  return rejectionOf((async () => CALLS[way](view).take(value))());
}

const targetFor = (way) => (way === 'pool' ? pool.api : worker);

describe.each([
  ['without a schema', false],
  ['with a schema', true],
])('%s', (_, isTyped) => {
  const startReceiver = () => start('cargo-receiver', { workerData: { isTyped } });
  const openPool = () =>
    createPool(fixture('cargo-receiver'), onTransport({ size: 1, workerData: { isTyped } }));

  /** `produce` gives the result, or the first item. */
  function giverOf(produce) {
    const giver = {
      give: produce,
      async *items() {
        yield await produce();
      },
    };
    return isTyped ? ref(giver, Giver) : ref(giver);
  }

  beforeEach(async () => {
    limit(LIMITS);
    [worker, third, pool] = await Promise.all([startReceiver(), startReceiver(), openPool()]);
    released = await third.another();
    release(released);
    remote = await third.another();
  });

  afterEach(async () => {
    stopTampering();
    await pool.close();
  });

  test('a call, a reply or an item that cannot be sent', async () => {
    for (const way of [...Object.keys(CALLS), ...FETCHES]) {
      for (const [poison, [, expected]] of Object.entries(POISONS)) {
        await check(6, fc.constant({ way, poison }), async (value) => {
          const giver = giverOf(() => value);
          const failing =
            way in CALLS ? call(way, targetFor(way), value) : rejectionOf(worker.fetch(giver, way));
          expect(await failing).toMatchObject(expected);
        });
      }
    }
  });

  test('a call that is refused before it leaves', async () => {
    await checkWays(Object.keys(CALLS), 6, async (value, { way }) => {
      expect(await call(way, targetFor(way), value, { signal: AbortSignal.abort('no') })).toBe('no');
    });

    const [dead, closed, gone] = await Promise.all([startReceiver(), openPool(), worker.another()]);
    release(gone);
    await Promise.all([kill(dead), closed.close()]);
    for (const [ways, target, name] of [
      [['plain', 'sync', 'oneway'], gone, 'InvalidReference'],
      [['plain', 'sync', 'oneway'], dead, 'SpaceDied'],
      [['pool'], closed.api, 'InvalidReference'],
    ]) {
      await checkWays(ways, 6, async (value, { way }) => {
        expect(await call(way, target, value)).toMatchObject({ name });
      });
    }

    const filler = new Uint8Array(MiB / 2);
    await checkWays(Object.keys(CALLS), 3, async (value, { way }) => {
      const target = targetFor(way);
      const free = await stall(target);
      const fillers = Promise.allSettled(Array.from({ length: 12 }, () => target.echo(filler)));
      value.after.push(filler);
      const failure = await call(way, target, value);
      await Promise.all([free(), fillers]);
      expect(failure).toMatchObject(exceeded('maxBacklogBytes'));
    });
  });

  test('a message that leaves, and is unwanted or undecodable', async () => {
    const sent = { wasSent: isTyped };
    const cancelBeforeStart = async (value, { way }) => {
      const free = await stall(targetFor(way));
      const failure = await call(way, targetFor(way), value, { timeout: 1 });
      await free();
      expect(failure).toMatchObject(named('TimeoutError'));
    };
    await checkWays(['plain', 'sync', 'pool'], 4, cancelBeforeStart, sent);

    const cancelAfterStart = async (value, { way }) => {
      const [target, started, controller] = [targetFor(way), new Gate(), new AbortController()];
      const calling = withOptions(target, { signal: controller.signal }).takeUntilCancelled(
        value,
        started.cells,
      );
      await started.pass();
      controller.abort('no');
      expect(await rejectionOf(calling)).toBe('no');
      // The method has had the arguments, so they go when it lets go of them.
      await until(async () => {
        await target.collect();
        return (await target.counts()).held === 0;
      });
    };
    await checkWays(['plain', 'pool'], 2, cancelAfterStart, sent);

    await checkWays(['reply', 'item'], 6, async (value, { way }) => {
      const giver = giverOf(async () => {
        await worker.giveUp();
        await worker.echo('after the cancellation');
        return value;
      });
      expect(await rejectionOf(worker.fetch(giver, way))).toMatchObject(named('AbortError'));
    });

    // Another process that sends such a message is disconnected.
    if (OVER_PROCESSES) return;
    const undecodable = async (value, { way }) => {
      const giver = giverOf(() => {
        tamper([Return], truncate, 0);
        return value;
      });
      if (way in CALLS) tamper([InvokeMethod], truncate);
      // That it does not run shows in the counts.
      if (way === 'oneway') return oneway(worker).take(value);
      const failing = way in CALLS ? call(way, targetFor(way), value) : rejectionOf(worker.fetch(giver, way));
      expect((await failing).name).toMatch(/^(Bad|Short)Message$/);
    };
    await checkWays([...Object.keys(CALLS), ...FETCHES], 6, undecodable, sent);
  });

  test('a message whose receiver dies', async () => {
    await checkWays(['reply', 'item'], 1, async (value, { way }) => {
      const doomed = await startReceiver();
      let hasReturned = false;
      const giver = giverOf(async () => {
        // A child's exit can be heard before the end of its link.
        await Promise.all([kill(doomed), fetching]);
        hasReturned = true;
        return value;
      });
      const fetching = rejectionOf(doomed.fetch(giver, way));
      expect(await fetching).toMatchObject(named('SpaceDied'));
      await until(() => hasReturned);
    });

    const dieWithItUnread = async (value) => {
      const doomed = await startReceiver();
      await stall(doomed);
      const [failure] = await Promise.all([call('plain', doomed, value), kill(doomed)]);
      expect(failure).toMatchObject(named('SpaceDied'));
    };
    await checkWays(['plain'], 1, dieWithItUnread, { wasSent: isTyped });
  });
});
