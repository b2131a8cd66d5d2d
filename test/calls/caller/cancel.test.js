import { getEventListeners } from 'node:events';
import {
  caller,
  close,
  InvalidArgument,
  oneway,
  refCount,
  SpaceDied,
  stats,
  sync,
  withOptions,
} from 'shmorb';
import { describe, expect, test } from 'vitest';
import { cells, valuesOf } from '../../support/cells.js';
import { Gate } from '../../support/gate.js';
import {
  cleanExit,
  kill,
  rejectionOf,
  runScript,
  stall,
  start,
  threadIdOf,
  threadTest,
  until,
  workerIdOf,
} from '../../support/harness.js';
import { MiB, range } from '../../support/payloads.js';
import { thrownBy } from '../../support/thrown.js';
import { IS_NODE, identityOf, OVER_PROCESSES, ownId } from '../../support/transport.js';

function cancellable(remote) {
  const controller = new AbortController();
  const { signal } = controller;
  return { view: withOptions(remote, { signal }), abort: (reason) => controller.abort(reason), signal };
}

async function logOf(ways, length) {
  await until(async () => (await ways.log()).length >= length);
  return ways.log();
}

async function startPair() {
  const [near, far] = await Promise.all([start('ways'), start('ways')]);
  await near.keep('next', far);
  return [near, far];
}

describe('withOptions', () => {
  test("rejects with the signal's very reason, and the worker lives", async () => {
    const ways = await start('ways');
    const { view, abort } = cancellable(ways);
    const calls = [view.hang(), view.hang()].map(rejectionOf);
    expect(await view.add(1, 2)).toBe(3);
    const reason = new Error('enough');
    abort(reason);
    for (const call of calls) expect(await call).toBe(reason);
    expect(await ways.add(1, 2)).toBe(3);
  });

  test('gives each call its own timeout', async () => {
    const view = withOptions(await start('ways'), { timeout: 5 });
    for (let round = 0; round < 2; round++) {
      const call = rejectionOf(view.hang());
      expect(stats().pendingCalls).toBe(1);
      expect(await call).toMatchObject({
        name: 'TimeoutError',
        message: 'hang() did not finish within 5 ms.',
      });
    }
  });

  test.each([2 ** 31, Infinity])('takes a timeout of %d as a long one', async (timeout) => {
    const view = withOptions(await start('ways'), { timeout });
    expect([await view.later(1), sync(view).later(2)]).toEqual([1, 2]);
  });

  test('passes on errors and deaths', async () => {
    const { view, signal } = cancellable(await start('ways'));
    expect(await rejectionOf(view.fail('no'))).toBeInstanceOf(RangeError);
    expect(await rejectionOf(view.exit())).toBeInstanceOf(SpaceDied);
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });

  test('on a view applies both signals and the smaller timeout', async () => {
    const ways = await start('ways');
    for (const which of [0, 1]) {
      const inner = cancellable(ways);
      const outer = cancellable(inner.view);
      const call = rejectionOf(outer.view.hang());
      [inner, outer][which].abort(which);
      expect(await call).toBe(which);
      expect(getEventListeners([outer, inner][which].signal, 'abort')).toEqual([]);
    }
    const view = withOptions(withOptions(ways, { timeout: 2 }), { timeout: 1e6 });
    expect((await rejectionOf(view.hang())).message).toMatch(/within 2 ms/);
  });

  test("hears an abort that another of the signal's listeners hides", async () => {
    const { view, signal, abort } = cancellable(await start('ways'));
    signal.addEventListener('abort', (event) => event.stopImmediatePropagation());
    const call = rejectionOf(view.hang());
    abort('stop');
    expect(stats().pendingCalls).toBe(0);
    expect(await call).toBe('stop');
  });

  test.each([undefined, null, { timeout: -1 }, { timeout: Number.NaN }, { timeout: '1' }, { signal: {} }])(
    'refuses the options %o',
    async (options) => {
      const ways = await start('ways');
      expect(() => withOptions(ways, options)).toThrow(InvalidArgument);
    },
  );

  test('says that it needs a remote', () => {
    expect(() => withOptions({}, {})).toThrow(/^withOptions\(\): expected a remote/);
  });

  test('leaves no listener on a signal that a million calls have used', async () => {
    const { view, signal } = cancellable(await start('ways'));
    const lanes = range(0, 250).map(async () => {
      for (let call = 0; call < 4000; call++) await view.add(call, 1);
    });
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    await Promise.all(lanes);
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });

  test('holds the process neither by a finished call nor by an abandoned one', async () => {
    expect(await runScript('abandoned-call')).toEqual(cleanExit('3', 'TimeoutError'));
  });
});

describe('a call that is aborted before it starts', () => {
  test('is not sent if the signal has aborted already', async () => {
    const ways = await start('ways');
    const view = withOptions(ways, { signal: AbortSignal.abort('stop') });
    const callback = () => {};
    expect(await rejectionOf(view.note(callback))).toBe('stop');
    expect(thrownBy(() => sync(view).note(callback))).toBe('stop');
    expect(refCount(callback)).toBe(0);
    expect(await ways.log()).toEqual([]);
  });

  test('never runs, gives back its references, and leaves its neighbours alone', async () => {
    const ways = await start('ways');
    const ledger = await ways.ledger();
    const free = await stall(ways);
    const [untyped, typed] = [cancellable(ways), cancellable(ledger)];
    const callback = () => {};
    const calls = [ways.note(1), untyped.view.note(callback), typed.view.note('2'), ways.note(3)];
    const outcomes = Promise.allSettled(calls);
    untyped.abort();
    typed.abort();
    await Promise.all([free(), outcomes]);
    expect(await ways.log()).toEqual([1, 3]);
    await until(() => refCount(callback) === 0);
  });

  test('never runs, even if its caller then ends', async () => {
    const [near, far] = await startPair();
    const free = await stall(far);
    await near.callNextAndAbort('note', 'ran');
    await kill(near);
    await free();
    expect(await far.log()).toEqual([]);
  });
});

test('cancelling one call never touches the next', async () => {
  const ways = await start('ways');
  for (const round of range(0, 3000)) {
    const { view, abort } = cancellable(ways);
    const cancelled = view.echo(round).catch(() => round);
    if (round % 3 === 1) await null;
    if (round % 3 === 2) await cancelled;
    abort();
    const next = cancellable(ways).view;
    expect(await Promise.all([next.isAborted(), next.echo(-1), cancelled])).toEqual([false, -1, round]);
  }
});

test.each(['returns', 'throws'])('references are released when an abandoned call %s', async (how) => {
  const ways = await start('ways');
  const before = await ways.stats();
  const { view, abort } = cancellable(ways);
  const gate = new Gate();
  const call = rejectionOf(view.referencesLater(gate.cells, how));
  await until(() => gate.reached);
  abort();
  await call;
  const received = stats().messagesReceived;
  gate.open();
  await until(() => stats().messagesReceived > received);
  expect(await ways.stats()).toMatchObject({ localObjects: before.localObjects });
  expect(stats().remoteObjects).toBe(1);
  expect(valuesOf(await ways.echo(cells(3)))).toHaveLength(3);
});

test('close() does not wait for a cancelled call, even one whose caller has ended', async () => {
  const [near, far] = await startPair();
  const { view, abort } = cancellable(near);
  const gate = new Gate();
  const call = rejectionOf(view.forward('pass', gate.cells));
  await until(() => gate.reached);
  abort();
  await call;
  await until(async () => (await near.stats()).pendingCalls === 0);
  await close(near);
  await far.add(1, 2);
  let isClosed = false;
  close(far).then(() => {
    isClosed = true;
  });
  await until(() => isClosed).finally(() => gate.open());
});

describe.each([16, MiB])('a lent buffer of %i bytes', (length) => {
  test('stays as it was after an abort, while the callee keeps its own until it settles', async () => {
    const ways = await start('ways');
    const { view, abort } = cancellable(await ways.ledger());
    const bytes = new Uint8Array(length).fill(1);
    const call = rejectionOf(view.fillWhenCancelled(bytes, 9));
    await logOf(ways, 1);
    abort();
    await call;
    expect(await logOf(ways, 2)).toEqual(['started', [9, 9]]);
    expect(await ways.keptLength('loan')).toBe(IS_NODE ? 0 : length);
    expect(bytes.includes(9)).toBe(false);
  });

  test('stays as it was after a timeout, blocking or not', async () => {
    const ways = await start('ways');
    const view = withOptions(await ways.ledger(), { timeout: 20 });
    const bytes = new Uint8Array(length);
    expect((await rejectionOf(view.fillWhenCancelled(bytes, 9))).name).toBe('TimeoutError');
    expect(thrownBy(() => sync(view).fillWhenCancelled(bytes, 9)).name).toBe('TimeoutError');
    await ways.later();
    expect(bytes.includes(9)).toBe(false);
  });
});

test('an abandoned call that never ends does not hold the buffer that it lent', async () => {
  const ways = await start('ways');
  const view = withOptions(await ways.ledger(), { timeout: 1 });
  const free = await stall(ways);
  const lent = new WeakRef(new ArrayBuffer(16));
  await rejectionOf(view.fill(new Uint8Array(lent.deref()), 9)).then(() => {});
  await new Promise(setImmediate);
  globalThis.gc();
  expect(lent.deref()).toBeUndefined();
  await free();
});

describe('caller', () => {
  test('names the calling thread, in every way to call', async () => {
    const [near, far] = await startPair();

    expect([await far.callerId(), sync(far).callerId()]).toEqual([ownId, ownId]);
    // Between processes, this thread relays the call.
    expect(await near.callNext('callerId')).toBe(OVER_PROCESSES ? ownId : workerIdOf(near));
    expect(sync(near).call(() => ({ threadId: caller().threadId, pid: caller().pid }))).toMatchObject(
      identityOf(workerIdOf(near)),
    );
  });

  threadTest('is the same after a nested call from another thread', async () => {
    const [near, far] = await startPair();
    expect(await near.callNext('callerAroundNestedCall', () => sync(far).callerId())).toBe(threadIdOf(near));
  });

  test('throws outside a method, and after an await', async () => {
    const ways = await start('ways');
    expect(() => caller()).toThrow(InvalidArgument);
    await expect(ways.callerAfterAwait()).rejects.toThrow(/before the first await/);
  });

  test.each(['aborted', 'throwIfAborted'])('stops a busy loop that polls %s', async (how) => {
    const ways = await start('ways');
    const { view, abort } = cancellable(ways);
    const gate = new Gate();
    const call = rejectionOf(view.spin(gate.cells, how));
    await until(() => gate.reached);
    abort();
    await call;
    expect(await ways.log()).toEqual(['event', 'AbortError']);
  });

  test('tells an idle method by an event, through a chain of threads', async () => {
    const [near, far] = await startPair();
    const { view, abort } = cancellable(near);
    const call = rejectionOf(view.forward('awaitAbort'));
    await near.callNext('add', 1, 2);
    abort();
    await call;
    expect(await logOf(far, 1)).toEqual([{ reason: 'AbortError' }]);
  });

  test('has an aborted signal for a method that first looks after the abort', async () => {
    const ways = await start('ways');
    const { view, abort } = cancellable(ways);
    const gate = new Gate();
    const call = rejectionOf(view.readSignalLate(gate.cells));
    await until(() => gate.reached);
    abort();
    gate.open();
    await call;
    expect(await logOf(ways, 1)).toEqual([true]);
  });

  test('has a signal that stays quiet once the call has ended', async () => {
    const [near, far] = await startPair();
    await near.callNext('keepSignal');
    await kill(near);
    expect(await far.keptSignalIsAborted()).toBe(false);
  });

  test("aborts on the caller's death, for idle and busy methods", async () => {
    const [near, far] = await startPair();
    const gate = new Gate();
    oneway(near).callNext('awaitAbort');
    oneway(near).callNext('spin', gate.cells, 'aborted');
    await until(() => gate.reached);
    await kill(near);
    // Between processes this thread relays the calls, and it lives on and cancels them.
    const reason = OVER_PROCESSES ? 'AbortError' : 'SpaceDied';
    expect(await logOf(far, 3)).toEqual(['event', reason, { reason }]);
  });
});
