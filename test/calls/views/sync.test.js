import {
  InvalidArgument,
  InvalidReference,
  oneway,
  ref,
  refCount,
  release,
  revoke,
  SpaceDied,
  sync,
  withOptions,
} from 'shmorb';
import { describe, expect, test } from 'vitest';
import { cells, store } from '../../support/cells.js';
import { Gate } from '../../support/gate.js';
import {
  cleanExit,
  hostedTest,
  kill,
  rejectionOf,
  runScript,
  stall,
  start,
  until,
  workerIdOf,
} from '../../support/harness.js';
import { Progress } from '../../support/ledger.js';
import { MiB, patternedBytes, range, sameBytes } from '../../support/payloads.js';
import { thrownBy } from '../../support/thrown.js';
import { identityOf } from '../../support/transport.js';

describe('a blocking call', () => {
  test('returns the result of a method, an async method or a function', async () => {
    const ways = await start('ways');
    const { add, later, adder } = sync(ways);
    expect([add(1, 2), later('soon'), sync(adder(3))(4)]).toEqual([3, 'soon', 7]);
    expect(await ways.add(2, 2)).toBe(4);
  });

  test('carries large values', async () => {
    const { echo } = sync(await start('ways'));
    const bytes = patternedBytes(3 * MiB);
    expect(sameBytes(echo(bytes), bytes)).toBe(true);
  });

  hostedTest('carries shared memory', async () => {
    const shared = new Uint8Array(new SharedArrayBuffer(1));
    sync(await start('ways')).echo(shared)[0] = 7;
    expect(shared[0]).toBe(7);
  });

  test.each(['fail', 'failLater'])('throws the error of %s(), with both stacks', async (method) => {
    const ways = await start('ways');
    const error = thrownBy(() => sync(ways)[method]('no'));
    expect(error).toBeInstanceOf(RangeError);
    expect(error).toMatchObject({ message: 'no', code: 'E_TEST' });
    expect(error.stack).toMatch(new RegExp(`ways\\.js.*remote ${method}\\(\\).*sync\\.test\\.js`, 's'));
  });

  test('shows its stub by name in a stack', async () => {
    const ways = await start('ways');
    expect(thrownBy(() => sync(ways).fail('no')).stack).toMatch(/remote fail\(\).*\n +at Remote\.stub /);
  });

  test('throws a thrown undefined', async () => {
    const ways = await start('ways');
    expect(thrownBy(() => sync(ways).raise(undefined))).toBeUndefined();
  });

  test('throws if it cannot be sent', async () => {
    const ways = await start('ways');
    expect(() => sync(ways).echo(Symbol())).toThrow(InvalidArgument);
    const adder = await ways.adder(1);
    const view = sync(adder);
    release(adder);
    expect(() => view(1)).toThrow(InvalidReference);
  });

  test('works on typed objects', async () => {
    const ways = await start('ways');
    const ledger = sync(await ways.ledger());
    const bytes = new Uint8Array(3);
    ledger.fill(bytes, 9);
    expect([...bytes]).toEqual([9, 9, 9]);
    expect(ledger.report(ref({ step: (count) => count + 1 }, Progress))).toBe(21);
    expect(ledger.post('one way')).toBeUndefined();
    expect(sync(ways).log()).toEqual(['one way']);
    expect(() => ledger.add('1', 2)).toThrow(InvalidArgument);
  });

  test('works from a worker to the main thread and to a sibling', async () => {
    const [left, right] = await Promise.all([start('ways'), start('ways')]);
    expect(await left.callSync(async (value) => value * 2, 21)).toBe(42);
    await left.keep('next', right);
    expect(await left.relay('later', 'soon')).toBe('soon');
  });

  test('starts in order among other calls', async () => {
    const ways = await start('ways');
    const first = ways.note(1);
    oneway(ways).note(2);
    sync(ways).note(3);
    expect(sync(ways).log()).toEqual([1, 2, 3]);
    await first;
  });

  test('may be made by a getter in the arguments of another', async () => {
    const { echo, add } = sync(await start('ways'));
    const value = {
      before: 'text',
      get sum() {
        return add(1, 2);
      },
    };
    expect(echo(value)).toEqual({ before: 'text', sum: 3 });
  });
});

test.each([undefined, 1, {}, () => {}])('sync(%s) says that it needs a remote', (value) => {
  expect(() => sync(value)).toThrow(/^sync\(\): expected a remote/);
});

test('a view that is sent stands for its remote', async () => {
  const ways = await start('ways');
  expect(await ways.echo(sync(await ways.adder(1))).then((adder) => adder(2))).toBe(3);
});

describe('a blocked thread', () => {
  test('serves callbacks at any depth of the arguments', async () => {
    const ways = await start('ways');
    expect(sync(ways).call((value) => value + 1, 1)).toBe(2);
    expect(sync(ways).callNested({ hooks: ref({ onValue: (value) => value * 2 }) })).toBe(10);
    expect(() => sync(ways).call(() => JSON.parse('{'))).toThrow(SyntaxError);
  });

  test('serves a callback that was handed on to a third thread', async () => {
    const [near, far] = await Promise.all([start('ways'), start('ways')]);
    await near.keep('next', far);
    expect(sync(near).callNext('call', (value) => value + 1, 1)).toBe(2);
  });

  test('serves callbacks that block in their turn', async () => {
    const ways = await start('ways');
    const back = (left) => sync(ways).bounce(back, left) + 1;
    expect(sync(ways).bounce(back, 40)).toBe(80);
  });

  test('refuses to nest without end, and works afterwards', async () => {
    const ways = await start('ways');
    const back = (left) => sync(ways).bounce(back, left);
    expect(thrownBy(() => back(1e6))).toMatchObject({ name: 'LimitExceeded', limit: 'maxDepth' });
    expect(sync(ways).add(1, 2)).toBe(3);
  });

  test('serves blocking calls made in the course of its own, through any thread', async () => {
    const [near, far] = await Promise.all([start('ways'), start('ways')]);
    await near.keep('next', far);
    await far.keep('stored', () => 'served');
    expect(sync(far).askSync('stored')).toBe('served');
    expect(sync(near).relay('askSync', 'stored')).toBe('served');
  });

  test('leaves other calls and replies for the event loop, in their order', async () => {
    const ways = await start('ways');
    const seen = [];
    await ways.keep('stored', (value) => void seen.push(value));
    oneway(ways).tell('stored', 1, 2);
    const reply = ways.echo(3).then((value) => seen.push(value));
    sync(ways).tell('stored', 4);
    expect(seen).toEqual([]);
    await ways.tell('stored', 5);
    await reply;
    expect(seen).toEqual([1, 2, 3, 4, 5]);
  });

  test('starts the calls put off for a callback before the later ones', async () => {
    const ways = await start('ways');
    const seen = [];
    const callback = (value) => void seen.push(value);
    await ways.keep('stored', callback);
    sync(ways).tell('stored', 1, 2);
    sync(ways).call(callback, 3);
    expect(seen).toEqual([1, 2, 3]);
  });

  test('keeps that order when the callback passes itself to another blocking call', async () => {
    const ways = await start('ways');
    const seen = [];
    const callback = (value) => {
      seen.push(value);
      if (value === 1) sync(ways).call(callback, 4);
    };
    await ways.keep('stored', callback);
    sync(ways).tell('stored', 1, 2, 3);
    sync(ways).echo(callback);
    expect(seen).toEqual([1, 2, 3, 4]);
  });

  test.each(['its caller', 'a third thread'])(
    'starts a blocking call on a callback after the earlier ones, while that blocks on %s',
    async (whom) => {
      const ways = await start('ways');
      const other = whom === 'its caller' ? ways : await start('ways');
      const seen = [];
      sync(ways).progressThenSync((step) => {
        seen.push(step);
        sync(other).echo(step);
      }, 500);
      expect(seen).toEqual(range(0, 501));
    },
  );

  test('does not nest a flood of callbacks that each block', async () => {
    const ways = await start('ways');
    const seen = [];
    sync(ways).progress((step) => void seen.push(sync(ways).echo(step)), 2000, 'oneway');
    expect(seen).toEqual(range(0, 2000));
  });

  test('runs a call that it put off, though the caller has since released the object', async () => {
    const ways = await start('ways');
    const seen = [];
    const callback = (value) => void seen.push(value);
    await ways.keep('stored', callback);
    oneway(ways).tell('stored', 1);
    sync(ways).dropKept('stored');
    sync(ways).add(1, 2);
    await until(() => refCount(callback) === 0);
    expect(seen).toEqual([1]);
  });

  test('refuses a call that it put off, if the object has since been revoked', async () => {
    const ways = await start('ways');
    const callback = () => 'ran';
    const outcome = ways.outcomeOfCall(callback);
    sync(ways).add(1, 2);
    revoke(callback);
    expect(await outcome).toBe('InvalidReference');
  });

  test('stays alive for the replies that it put off', async () => {
    expect(await runScript('replies-put-off')).toEqual(cleanExit('20000 replies'));
  });

  test('does not keep its process from exiting, or itself from being terminated', async () => {
    expect(await runScript('blocked-at-exit')).toEqual(cleanExit('terminated', '3'));
  });
});

describe('a timeout', () => {
  test('interrupts the wait, and the late reply answers no later call', async () => {
    const ways = await start('ways');
    const gate = new Gate();
    const error = thrownBy(() => sync(withOptions(ways, { timeout: 30 })).pass(gate.cells, 'late'));
    expect(error).toMatchObject({ name: 'TimeoutError', message: 'pass() did not finish within 30 ms.' });
    gate.open();
    for (const index of range(0, 10)) expect(sync(ways).later(index)).toBe(index);
  });

  test('keeps a call that has not started from running', async () => {
    const ways = await start('ways');
    const free = await stall(ways);
    expect(thrownBy(() => withOptions(sync(ways), { timeout: 1 }).note('late')).name).toBe('TimeoutError');
    await free();
    expect(await ways.log()).toEqual([]);
  });

  test('interrupts a flood of callbacks', async () => {
    const ways = await start('ways');
    const stop = cells(1);
    const error = thrownBy(() => sync(withOptions(ways, { timeout: 20 })).floodUntil(() => {}, stop));
    store(stop, 0, 1);
    expect(error.name).toBe('TimeoutError');
    await ways.add(1, 2);
  });
});

describe('the death of the callee', () => {
  test.each([
    ['exit', {}],
    ['throwFromTimer', {}],
    ['gorge', { resourceLimits: { maxOldGenerationSizeMb: 24 } }],
  ])('by %s() throws SpaceDied, then and later', async (method, options) => {
    const ways = await start('ways', options);
    const identity = identityOf(workerIdOf(ways));
    const pending = rejectionOf(ways.hang());
    const error = thrownBy(() => sync(ways)[method]());
    expect(error).toBeInstanceOf(SpaceDied);
    expect(error).toMatchObject(identity);
    expect(() => sync(ways).add(1, 2)).toThrow(SpaceDied);
    expect(await pending).toBeInstanceOf(SpaceDied);
    expect(() => sync(ways).add(1, 2)).toThrow(SpaceDied);
  });

  test('by terminate() throws SpaceDied in every nested wait', async () => {
    const ways = await start('ways');
    let inner;
    const outer = thrownBy(() =>
      sync(ways).callSync(() => {
        kill(ways);
        inner = thrownBy(() => sync(ways).hang());
      }),
    );
    expect(inner).toBeInstanceOf(SpaceDied);
    expect(outer).toBeInstanceOf(SpaceDied);
  });

  test('reaches a blocked sibling', async () => {
    const [near, far] = await Promise.all([start('ways'), start('ways')]);
    await near.keep('next', far);
    expect(() => sync(near).relay('exit')).toThrow(SpaceDied);
    expect(sync(near).add(1, 2)).toBe(3);
  });
});

test('the death of another thread leaves a blocking call alone', async () => {
  const [ways, doomed] = await Promise.all([start('ways'), start('ways')]);
  expect(sync(ways).call(() => thrownBy(() => sync(doomed).exit()).name)).toBe('SpaceDied');
});
