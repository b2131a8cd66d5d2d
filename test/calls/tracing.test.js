import { AsyncLocalStorage } from 'node:async_hooks';
import { tracingChannel } from 'node:diagnostics_channel';
import { flush, oneway, propagate, sync, withOptions } from 'shmorb';
import { describe, expect, onTestFinished, test } from 'vitest';
import { rejectionOf, start, threadIdOf } from '../support/harness.js';
import { recordTraces } from '../support/traces.js';

const channel = tracingChannel('shmorb.call');
const namesOf = (events) => events.map(({ event }) => event).join(' ');

function traceCalls() {
  const traces = recordTraces(channel);
  onTestFinished(traces.stop);
  return traces;
}

describe.each([
  ['an untyped', (ways) => ways],
  ['a typed', (ways) => ways.ledger()],
])('for %s object', (_kind, pick) => {
  test('shmorb.call publishes a call with one context', async () => {
    const ways = await start('ways');
    const { add } = await pick(ways);
    const { events, contexts } = traceCalls();
    expect(await add(1, 2)).toBe(3);
    expect(namesOf(events)).toBe('start end asyncStart asyncEnd');
    expect([...contexts]).toEqual([{ method: 'add', threadId: threadIdOf(ways), args: [1, 2], result: 3 }]);
  });

  test("shmorb.call publishes the caller's very error, whose stack still shows its await", async () => {
    const remote = await pick(await start('ways'));
    const { events } = traceCalls();
    async function awaitsTheCall() {
      await remote.fail('no');
    }
    const error = await rejectionOf(awaitsTheCall());
    expect(namesOf(events)).toBe('start end error asyncStart asyncEnd');
    expect(events[2].error).toBe(error);
    expect(error.stack).toContain('awaitsTheCall');
  });

  test('shmorb.call publishes blocking and one-way calls as synchronous', async () => {
    const remote = await pick(await start('ways'));
    const { events } = traceCalls();
    expect(sync(remote).add(1, 2)).toBe(3);
    expect(oneway(remote).add(1, 2)).toBeUndefined();
    expect(() => sync(remote).fail('no')).toThrow(RangeError);
    expect(namesOf(events)).toBe('start end start end start error end');
    expect(events[1].result).toBe(3);
  });

  test('shmorb.serve publishes results and errors', async () => {
    const ways = await start('ways');
    const remote = await pick(ways);
    await ways.startTracing();
    await remote.add(1, 2);
    await rejectionOf(remote.fail('no'));
    const context = { method: 'add', threadId: 0, args: [1, 2] };
    expect(await ways.traces('add')).toEqual([
      { event: 'start', ...context },
      { event: 'end', ...context, result: 3 },
    ]);
    const failure = await ways.traces('fail');
    expect(namesOf(failure)).toBe('start error end');
    expect(failure[1].error.message).toBe('no');
  });
});

test('shmorb.serve follows an async method to its end', async () => {
  const ways = await start('ways');
  await ways.startTracing();
  expect(await ways.later('soon')).toBe('soon');
  await rejectionOf(ways.failLater('no'));
  const events = await ways.traces('later');
  expect(namesOf(events)).toBe('start end asyncStart asyncEnd');
  expect(events[3].result).toBe('soon');
  expect(namesOf(await ways.traces('failLater'))).toBe('start end error asyncStart asyncEnd');
});

test('a call that times out or cannot be sent is published as an error', async () => {
  const ways = await start('ways');
  const { events } = traceCalls();
  await rejectionOf(withOptions(ways, { timeout: 1 }).hang());
  await rejectionOf(ways.echo(Symbol()));
  const errors = events.filter(({ event }) => event === 'error');
  expect(errors.map(({ error }) => error.name)).toEqual(['TimeoutError', 'InvalidArgument']);
});

test("the broker's own requests are not published, nor calls after unsubscribing", async () => {
  const ways = await start('ways');
  const { events, stop } = traceCalls();
  await flush(ways);
  stop();
  await ways.add(1, 2);
  expect(events).toEqual([]);
});

test('a store bound to shmorb.call is propagated, and one bound to shmorb.serve shows in the method', async () => {
  const ways = await start('ways');
  await ways.bindSpan();
  const request = new AsyncLocalStorage();
  propagate('request', request);
  channel.start.bindStore(request, ({ method }) => `span of ${method}`);
  onTestFinished(() => channel.start.unbindStore(request));
  expect(await ways.storesLater(1)).toEqual({
    request: 'span of storesLater',
    unshared: `storesLater in ${threadIdOf(ways)}`,
  });
});
