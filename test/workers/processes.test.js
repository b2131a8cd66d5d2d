import { text } from 'node:stream/consumers';
import { close, InvalidArgument, processOf, SpaceDied, spawn, stats, sync, transfer, workerOf } from 'shmorb';
import { createPool } from 'shmorb/pool';
import { describe, expect, test } from 'vitest';
import { closeAfterTest, fixture, kill, rejectionOf, start, until } from '../support/harness.js';
import { MiB, patternedBytes, range, sameBytes } from '../support/payloads.js';
import { startChild, withoutSharedMemory } from '../support/processes.js';
import { collectWarnings } from '../support/warnings.js';

test('a child is a process of its own, which knows its caller and gets its options', async () => {
  const child = await startChild({
    argv: ['a b', 1],
    env: { ...process.env, COLOUR: 'teal' },
    execArgv: ['--no-deprecation'],
    resourceLimits: { maxOldGenerationSizeMb: 99 },
  });
  expect([await child.pid(), await child.callerPid()]).toEqual([processOf(child).pid, process.pid]);
  expect(await child.surroundings()).toEqual({
    argv: ['a b', '1'],
    colour: 'teal',
    execArgv: ['--no-deprecation', '--max-old-space-size=99'],
  });
  expect([workerOf(child), processOf(await start('service'))]).toEqual([undefined, undefined]);
  expect(stats()).toMatchObject({ sharedMemoryLinks: 1, socketLinks: 0 });
});

test('a flag that a child does not inherit takes its value with it', async () => {
  const { execArgv } = process;
  process.execArgv = ['--test-reporter', 'spec', '-p', '--title', 'kept', '-e', 'code'];
  try {
    const child = await spawn(fixture('processes/worker'), { process: true });
    const surroundings = await child.surroundings();
    await close(child);
    expect(surroundings.execArgv).toEqual(['--title', 'kept']);
  } finally {
    process.execArgv = execArgv;
  }
});

test.each([{ workerData: 1 }, { transferList: [] }, { eval: true }])('%o is refused', async (options) => {
  const error = await rejectionOf(spawn(fixture('service'), { process: true, ...options }));
  expect(error).toBeInstanceOf(InvalidArgument);
  expect(error.message).toMatch(`only a thread can have the option ${Object.keys(options)}`);
});

test("a file's failure is its parent's rejection, and its exports can be the root", async () => {
  await expect(start('throws-on-load', { process: true })).rejects.toThrow('cannot load');
  await expect(start('exits-on-load', { process: true })).rejects.toThrow('without calling expose()');
  const path = closeAfterTest(await spawn('node:path', { process: true, exports: true }));
  expect(await path.extname('a.txt')).toBe('.txt');
});

describe('the end of a child', () => {
  test.runIf(process.platform !== 'win32')('by a signal rejects its calls, blocking ones too', async () => {
    const child = await startChild();
    const { pid } = processOf(child);
    const pending = rejectionOf(child.hang());
    expect(() => sync(child).signal('SIGKILL')).toThrow(SpaceDied);
    expect(await pending).toMatchObject({ name: 'SpaceDied', pid, signal: 'SIGKILL' });
  });

  test('by exit() gives its code', async () => {
    const service = await start('service', { process: true });
    expect(await rejectionOf(service.exit(7))).toMatchObject({ name: 'SpaceDied', exitCode: 7 });
  });

  test('by an error that nobody hears of is a warning', async () => {
    const warnings = collectWarnings();
    await (await startChild()).throwLater();
    await until(() => warnings.length > 0);
    expect(warnings).toMatchObject([{ code: 'ERR_ORB_WORKER_DIED', cause: { message: 'unheard' } }]);
  });

  test("comes when close()'s timeout passes", async () => {
    const child = await startChild();
    const pending = rejectionOf(child.hang());
    await close(child, { timeout: 20 });
    expect((await pending).message).toMatch('had not closed within 20 ms');
  });

  test('follows that of a parent that is killed before the two have spoken', async () => {
    const parent = await startChild({ stdout: true });
    // The pipe ends when the last process that has it does, and the grandchild inherits it.
    const printed = text(processOf(parent).stdout);
    await rejectionOf(parent.startChildAndDie());
    expect(await printed).toMatch(/^\d+$/);
  });

  test('follows that of a parent that is killed', async () => {
    const parent = await startChild({ stdout: true });
    const printed = text(processOf(parent).stdout);
    await parent.startChild();
    await kill(parent);
    expect(await printed).toBe('');
  });
});

test('a value that is tied to this process is refused, and a transferred buffer is copied and detached', async () => {
  const child = await startChild();
  const { port1 } = new MessageChannel();
  for (const value of [new SharedArrayBuffer(1), new Blob([]), port1, transfer([port1], [port1])]) {
    const error = await rejectionOf(child.echo({ value }));
    expect([error.constructor, error.message]).toEqual([
      InvalidArgument,
      expect.stringMatching(/tied to this|cannot be sent under/),
    ]);
  }
  port1.close();
  const bytes = Uint8Array.of(1, 2);
  expect([await child.echo(transfer(bytes, [bytes.buffer])), bytes.length]).toEqual([Uint8Array.of(1, 2), 0]);
});

describe('without shared memory', () => {
  test('the socket carries calls of every size, in order, and callbacks', async () => {
    const child = await withoutSharedMemory(() => start('service', { process: true }));
    expect(stats()).toMatchObject({ sharedMemoryLinks: 0, socketLinks: 1 });
    const values = range(0, 25).map((power) => patternedBytes(2 ** power, power));
    const copies = await Promise.all(values.map((value) => child.echo(value)));
    expect(copies.every((copy, index) => sameBytes(copy, values[index]))).toBe(true);
    expect(sync(child).callBack(() => 7)).toBe(7);
  });

  test('a pool runs each call once, and recycles its workers', async () => {
    await withoutSharedMemory(async () => {
      const pool = await createPool(fixture('pool/worker'), {
        process: true,
        size: 1,
        recycle: { heapBytes: 40 * MiB },
      });
      const exits = [];
      pool.on('workerExit', ({ reason }) => exits.push(reason));
      const calls = [pool.api.leak(48), ...range(0, 50).map((index) => pool.api.add(index, 0))];
      expect((await Promise.all(calls)).slice(1)).toEqual(range(0, 50));
      await until(() => exits.length > 0);
      await pool.close();
      expect(exits[0]).toBe('recycled');
    });
  });
});
