import {
  close,
  flush,
  InvalidArgument,
  InvalidReference,
  oneway,
  release,
  SpaceDied,
  stats,
  sync,
  withOptions,
} from 'shmorb';
import { describe, expect, test } from 'vitest';
import { Gate } from '../../support/gate.js';
import {
  cleanExit,
  kill,
  limit,
  rejectionOf,
  runScript,
  stall,
  start,
  until,
} from '../../support/harness.js';
import { KiB, range } from '../../support/payloads.js';
import { thrownBy } from '../../support/thrown.js';
import { KIND, ownId } from '../../support/transport.js';

describe('one-way calls', () => {
  test('return nothing and get no reply', async () => {
    const ways = await start('ways');
    const before = stats().messagesReceived;
    for (const index of range(0, 1000)) expect(oneway(ways).note(index)).toBeUndefined();
    expect(stats().pendingCalls).toBe(0);
    expect(sync(ways).log()).toEqual(range(0, 1000));
    expect(stats().messagesReceived - before).toBe(1);
  });

  test('keep their order among other calls, typed or not', async () => {
    const ways = await start('ways');
    const ledger = await ways.ledger();
    const senders = [oneway(ways).note, ways.note, oneway(ledger).note, ledger.post, sync(ledger).note];
    const entries = range(0, 1000).map(String);
    await Promise.all(entries.map((entry, index) => senders[index % senders.length](entry)));
    expect(await ways.log()).toEqual(entries);
  });

  test('throw if they cannot be sent', async () => {
    const ways = await start('ways');
    const ledger = await ways.ledger();
    expect(() => oneway(ways).note(Symbol())).toThrow(InvalidArgument);
    expect(() => oneway(ledger).note(1)).toThrow(InvalidArgument);
    expect(() => oneway(withOptions(ways, { signal: AbortSignal.abort() })).note(1)).toThrow(/aborted/);
    release(ledger);
    expect(() => oneway(ledger).note('text')).toThrow(InvalidReference);
    expect(await ways.log()).toEqual([]);
  });

  test('to a dead thread throw, even before the event loop has heard, and buffer nothing', async () => {
    const ways = await start('ways');
    expect(() => sync(ways).exit()).toThrow(SpaceDied);
    const before = stats().bytesSent;
    expect(() => oneway(ways).note(() => {})).toThrow(SpaceDied);
    expect(stats().bytesSent).toBe(before);
  });

  test.each(['fail', 'failLater'])("turn the error of %s() into the callee's warning", async (method) => {
    const ways = await start('ways');
    oneway(ways)[method]('no');
    await until(async () => (await ways.warnings()).length > 0);
    expect(await ways.warnings()).toMatchObject([
      {
        code: 'ERR_ORB_ONE_WAY',
        message: `${method}() failed in a one-way call from ${KIND} ${ownId}: RangeError: no`,
        cause: { code: 'E_TEST' },
      },
    ]);
  });

  test('hand out no reference in their results, and leave a lent buffer as it was', async () => {
    const ways = await start('ways');
    const ledger = await ways.ledger();
    const { localObjects } = await ways.stats();
    const bytes = new Uint8Array(2);
    oneway(ways).adder(1);
    oneway(ledger).fill(bytes, 9);
    expect(await ways.stats()).toMatchObject({ localObjects });
    expect([...bytes]).toEqual([0, 0]);
  });

  test('past maxBacklogBytes throw LimitExceeded, and those accepted all run', async () => {
    const ways = await start('ways');
    const free = await stall(ways);
    limit({ maxBacklogBytes: 64 * KiB });
    let sent = 0;
    const error = thrownBy(() => {
      for (; sent < 1000; sent++) oneway(ways).count(sent, 'x'.repeat(KiB));
    });
    expect(error).toMatchObject({ name: 'LimitExceeded', limit: 'maxBacklogBytes' });
    const flushed = flush(ways);
    await Promise.all([free(), flushed]);
    expect(await ways.log()).toEqual(range(0, sent));
  });

  test('that a blocked thread puts off count against that limit', async () => {
    limit({ maxBacklogBytes: 64 * KiB });
    const [flooder, slow] = await Promise.all([start('ways'), start('ways')]);
    let received = 0;
    await flooder.keep('stored', () => void received++);
    await slow.keep('next', flooder);
    sync(slow).relay('floodUntilRefused', 'stored');
    await flush(flooder);
    expect(await flooder.log()).toEqual([received]);
    expect(received).toBeLessThan(100);
  });

  test('made before a script ends by itself all run to their end', async () => {
    expect(await runScript('one-way-last')).toEqual(cleanExit('first', 'second'));
  });

  test('finish before close() ends their worker', async () => {
    const ways = await start('ways');
    const gate = new Gate();
    oneway(ways).openLater(gate.cells);
    await close(ways);
    expect(gate.isOpen).toBe(true);
  });

  test('are made by whichever of sync() and oneway() comes last', async () => {
    const ways = await start('ways');
    expect(oneway(sync(ways)).add(1, 2)).toBeUndefined();
    expect(sync(oneway(ways)).add(1, 2)).toBe(3);
  });
});

describe('flush', () => {
  test('waits until earlier calls have started, and not until they end', async () => {
    const ways = await start('ways');
    const free = await stall(ways);
    const gate = new Gate();
    oneway(ways).pass(gate.cells);
    const flushed = flush(oneway(ways)).then(() => gate.reached);
    await new Promise(setImmediate);
    await free();
    expect(await flushed).toBe(true);
    gate.open();
  });

  test('waits for the calls that a blocked thread has put off', async () => {
    const ways = await start('ways');
    const gate = new Gate();
    let flushed;
    await ways.callSync(async () => {
      oneway(ways).pass(gate.cells);
      flushed = flush(ways).then(() => gate.reached);
      await new Promise((resolve) => setTimeout(resolve, 20));
    });
    expect(await flushed).toBe(true);
    gate.open();
  });

  test('rejects if the thread ends', async () => {
    const ways = await start('ways');
    oneway(ways).exit();
    expect(await rejectionOf(flush(ways))).toBeInstanceOf(SpaceDied);
    await kill(ways);
    expect(await rejectionOf(flush(ways))).toBeInstanceOf(SpaceDied);
  });

  test("obeys a view's signal and timeout", async () => {
    const ways = await start('ways');
    const free = await stall(ways);
    const signal = AbortSignal.abort('stop');
    expect(await rejectionOf(flush(withOptions(ways, { signal })))).toBe('stop');
    expect(await rejectionOf(flush(withOptions(ways, { timeout: 1 })))).toMatchObject({
      name: 'TimeoutError',
      message: 'flush() did not finish within 1 ms.',
    });
    await free();
  });
});

test('oneway() and flush() say that they need a remote', async () => {
  expect(() => oneway({})).toThrow(/^oneway\(\): expected a remote/);
  await expect(flush({})).rejects.toThrow(/^flush\(\): expected a remote/);
});
