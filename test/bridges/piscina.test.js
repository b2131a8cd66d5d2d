import { Readable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Piscina as PlainPiscina } from 'piscina';
import { onUnreferenced, ref, refCount, release } from 'shmorb';
import { Piscina } from 'shmorb/piscina';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { cleanExit, fixture, rejectionOf, runScript, start, until } from '../support/harness.js';

const filename = fixture('piscina/tasks').href;
const pools = [];

function startPool(options, Pool = Piscina) {
  pools.push(new Pool({ filename, minThreads: 1, maxThreads: 1, ...options }));
  return pools.at(-1);
}

/** With a minimum, Piscina replaces a thread whose exit it hears only after `destroy`. */
const startDoomedPool = () => startPool({ minThreads: 0 });

afterEach(() => Promise.all(pools.splice(0).map((pool) => pool.destroy())));

/** Keeps the pool's thread busy until the function that this returns is called. */
function occupy(pool) {
  const cells = new Int32Array(new SharedArrayBuffer(4));
  const blocked = pool.run(cells, { name: 'block' }).catch(() => {});
  return () => {
    Atomics.store(cells, 0, 1);
    Atomics.notify(cells, 0);
    return blocked;
  };
}

describe('references', () => {
  test.each(['common.cjs', 'promised.cjs', 'awaits.js'])(
    'go to and from %s, which knows no shmorb',
    async (file) => {
      const pool = startPool({ filename: new URL(file, filename).href });
      const { got, double } = await pool.run({ callback: () => 'called' });
      expect([got, await double(4)]).toEqual(['called', 8]);
    },
  );

  test('keep their places in maps, sets, instances, sparse arrays and cycles', async () => {
    const callback = () => {};
    const object = ref({});
    class Holder {
      callback = callback;
    }
    const sparse = Object.assign([1.5], { 4000000000: callback });
    const task = {
      map: new Map([[object, new Set([callback])]]),
      holder: new Holder(),
      sparse,
      date: new Date(5),
    };
    Object.defineProperty(task, '__proto__', { value: callback, enumerable: true });
    task.self = task;
    const echo = await startPool().run(Object.freeze(task));
    expect(echo.self).toBe(echo);
    expect(echo.map.get(object).has(callback)).toBe(true);
    for (const each of [
      echo.holder.callback,
      echo.sparse[4e9],
      Object.getOwnPropertyDescriptor(echo, '__proto__').value,
    ])
      expect(each).toBe(callback);
    expect(echo.date).toEqual(new Date(5));
  });

  test('are found behind parts that are shared many times over', async () => {
    let shared = [];
    for (let depth = 0; depth < 60; depth++) shared = [shared, shared];
    expect(await startPool().run({ shared, callback: () => 1 }, { name: 'callAndRelease' })).toBe(1);
  });

  test('include a remote, which its sender may release while the task waits', async () => {
    const pool = startPool();
    const { counter } = await startPool({ name: 'open' }).run(0);
    const free = occupy(pool);
    const echo = pool.run([counter]);
    release(counter);
    await free();
    expect(await (await echo)[0].next()).toBe(1);
  });

  test('include a stream, unless it is transferred', async () => {
    const pool = startPool();
    expect(await pool.run({ numbers: Readable.from([1, 2, 3]) }, { name: 'sum' })).toBe(6);
    const stream = new ReadableStream({ start: (controller) => controller.close() });
    const options = { name: 'kindOf', transferList: [stream] };
    expect(await pool.run({ stream, callback() {} }, options)).toMatch(/ReadableStream/);
  });

  test('go beside what is transferred or moved', async () => {
    const bytes = new ArrayBuffer(8);
    const result = await startPool().run(
      { bytes, callback() {} },
      { name: 'moveBack', transferList: [bytes] },
    );
    expect([bytes.byteLength, result.bytes.byteLength, await result.lengthLeft()]).toEqual([0, 8, 0]);
  });

  test('that a task called without waiting have run before it settles', async () => {
    const callback = vi.fn();
    await startPool().run(callback, { name: 'notify' });
    expect(callback).toHaveBeenCalledTimes(100);
  });

  test.each(['sync', 'async', 'disabled'])(
    'are served by an idle worker with atomics %s',
    async (atomics) => {
      const { counter, letters } = await startPool({ atomics, name: 'open' }).run(0);
      expect([await counter.next(), await Readable.from(letters).toArray()]).toEqual([1, ['a', 'b', 'c']]);
    },
  );

  test('keep an idle thread from being ended, until they are released', async () => {
    const pool = startPool({ minThreads: 0 });
    const { counter, letters } = await pool.run(0, { name: 'open' });
    await delay(50);
    expect([await counter.next(), pool.minThreads, pool.options.minThreads]).toEqual([1, 0, 0]);
    release(counter);
    await letters.return();
    await pool.run(0);
    await until(() => pool.threads.length === 0);
  });

  test('in a result arrive while the worker is busy with its next task, or is being closed', async () => {
    const pool = startPool();
    const first = pool.run(0, { name: 'open' });
    const free = occupy(pool);
    expect(await first).toHaveProperty('counter');
    await free();
    const [last] = await Promise.all([pool.run(0, { name: 'open' }), pool.close()]);
    await expect(last.counter.next()).rejects.toMatchObject({ name: 'SpaceDied' });
  });

  test('keep the process alive while they are in use, and no longer', async () => {
    expect(await runScript('piscina-lifetime')).toEqual(cleanExit('a', 'b', 'c', '1'));
  });
});

describe('references are released when their task', () => {
  const endings = {
    'is refused by a full pool': (task) => {
      const pool = startPool({ maxQueue: 0 });
      occupy(pool);
      return pool.run(task);
    },
    'has invalid options': (task) => startPool().run(task, { name: 1 }),
    'has no handler': (task) => startPool().run(task, { name: 'missing' }),
    'cannot be cloned': (task) => startPool().run({ ...task, symbol: Symbol() }),
    'has a getter that throws': (task) =>
      startPool().run({
        ...task,
        get broken() {
          throw new Error('broken');
        },
      }),
    'holds a released remote': async (task) => {
      const { counter } = await startPool({ name: 'open' }).run(0);
      release(counter);
      return startPool().run({ callback: task.callback, counter, stream: task.stream });
    },
    'was aborted before': (task) => startPool().run(task, { signal: AbortSignal.abort() }),
    'is aborted in the queue': (task) => {
      const pool = startPool();
      occupy(pool);
      return pool.run(task, { signal: AbortSignal.timeout(5) });
    },
    'is aborted as it runs': (task) => {
      const controller = new AbortController();
      const callback = () => controller.abort();
      return startDoomedPool().run({ task, callback }, { name: 'hang', signal: controller.signal });
    },
    'is lost with its thread': (task) => startDoomedPool().run(task, { name: 'exit' }),
    'has a result that cannot be cloned': (task) => startDoomedPool().run(task, { name: 'uncloneable' }),
    'waits in a pool that is destroyed': (task) => {
      const pool = startPool();
      occupy(pool);
      const result = pool.run(task);
      const destroyed = pool.destroy();
      return result.finally(() => destroyed);
    },
  };

  test.each(Object.keys(endings))('%s', async (ending) => {
    const task = { callback() {}, stream: Readable.from([1]) };
    const listener = vi.fn();
    onUnreferenced(task.callback, listener);
    await rejectionOf(endings[ending](task));
    await until(() => task.stream.destroyed && listener.mock.calls.length > 0);
    expect([refCount(task.callback), listener.mock.calls.length]).toEqual([0, 1]);
  });

  test('loses a result that held a remote of a third thread', async () => {
    const callback = await start('function-root');
    await rejectionOf(startDoomedPool().run({ callback }, { name: 'uncloneable' }));
    await until(() => refCount(callback) === 1);
  });
});

describe("what stays Piscina's", () => {
  test.each([{}, { filename: null }, { name: 'sum', atomics: 'sync', loadBalancer: (_) => null }])(
    'the options read as on Piscina, given %o',
    (options) => {
      expect(startPool(options).options).toEqual(startPool(options, PlainPiscina).options);
    },
  );

  test('the class and its statics', async () => {
    const pool = startPool({ workerData: 7 });
    expect(pool).toBeInstanceOf(PlainPiscina);
    expect([Piscina.Piscina, Piscina.move]).toEqual([Piscina, PlainPiscina.move]);
    expect(await pool.run(0, { name: 'whoAmI' })).toEqual([true, 7]);
  });

  test('the error for a missing handler', async () => {
    const message = `No handler function exported from ${fileURLToPath(filename)}`;
    await expect(startPool().run(0, { name: 'missing' })).rejects.toThrow(message);
  });

  test('what a task queue and a load balancer are told of a task', async () => {
    const seen = { queue: [], balancer: [] };
    const note = (task) => [task.filename, task.name, task[Piscina.queueOptionsSymbol]];
    class Queue extends Piscina.ArrayTaskQueue {
      push(task) {
        seen.queue.push(note(task));
        super.push(task);
      }
    }
    const loadBalancer = (task, workers) => {
      seen.balancer.push(note(task));
      return workers.find((worker) => worker.currentUsage === 0) ?? null;
    };
    const pool = startPool({ taskQueue: new Queue(), loadBalancer });
    const free = occupy(pool);
    const result = pool.run(
      { callback: () => 1, [Piscina.queueOptionsSymbol]: 'urgent' },
      { name: 'callAndRelease' },
    );
    await free();
    expect(await result).toBe(1);
    const expected = [fileURLToPath(filename), 'callAndRelease', 'urgent'];
    expect([seen.queue.at(-1), seen.balancer.at(-1)]).toEqual([expected, expected]);
  });
});
