// What a listener does with peers that are broken, stopped or of another user. These use Linux's own means.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  closeSync,
  mkdtempSync,
  openSync,
  readFileSync,
  rmSync,
  statSync,
  writeSync,
} from 'node:fs';
import { createConnection } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { connect, oneway, processOf, SpaceDied, stats } from 'shmorb';
import { describe, expect, onTestFinished, test } from 'vitest';
import { limit, rejectionOf, until } from '../support/harness.js';
import { layout } from '../support/internals.js';
import { KiB, MiB, range } from '../support/payloads.js';
import { startChild, startListener } from '../support/processes.js';
import { stopTampering, tamper } from '../support/tamper.js';

const HELLO_BYTES = 40;
const SMALL_HEAP = { resourceLimits: { maxOldGenerationSizeMb: 64 } };

function hello(version = 1) {
  const bytes = Buffer.alloc(HELLO_BYTES, 0x7f);
  bytes.write('shmorb\r\n');
  bytes.writeUInt32LE(version, 8);
  bytes.writeBigUInt64LE(0n, 32);
  return bytes;
}

/** A handshake that declines shared memory, and then the start of a message of this size. */
function announcing(size) {
  return Buffer.concat([hello(), Buffer.of(0), Buffer.from(Uint32Array.of(1, size, 0, 0).buffer)]);
}

async function sendRaw(name, bytes) {
  const socket = createConnection(name).on('error', () => {});
  socket.resume().write(bytes);
  await new Promise((resolve) => socket.once('close', resolve));
}

async function expectOneWarning(child, cause) {
  await until(async () => (await child.warnings()).length > 0);
  expect(await child.warnings()).toEqual([
    { code: 'ERR_ORB_BAD_MESSAGE', message: expect.stringContaining(cause) },
  ]);
}

describe.runIf(process.platform === 'linux')('a listener', () => {
  test.each([
    ['other bytes', () => 'GET / HTTP/1.1\r\n\r\n', 'not this protocol'],
    ['another version', () => hello(99), 'speaks version 99'],
    ['a handshake that never ends', () => hello().subarray(0, 20), 'did not finish its handshake'],
    ['a malformed PIB', () => Buffer.concat([announcing(64), Buffer.alloc(64, 0xfe)]), 'malformed PIB'],
    ['a message past its limit', () => announcing(2 ** 30), 'larger than maxMessageBytes'],
  ])('closes only the connection that sends %s', async (_, bytes, cause) => {
    const { child, name } = await startListener({ maxMessageBytes: MiB }, SMALL_HEAP);
    const other = await connect(name);
    await sendRaw(name, bytes());
    await expectOneWarning(child, cause);
    expect(await other.residentMiB()).toBeLessThan(150);
  });

  test('closes a connection whose ring is changed', async () => {
    const mappings = () => readFileSync('/proc/self/maps', 'utf8').match(/^\w+(?=-.*memfd:shmorb)/gm);
    const { child, name } = await startListener();
    const before = mappings();
    const remote = await connect(name);
    const [address] = mappings().filter((each) => !before.includes(each));
    // The words of the guest's ring follow the five cache lines of the host's. Its position comes first.
    const memory = openSync('/proc/self/mem', 'r+');
    writeSync(memory, BigUint64Array.of(1n << 40n), 0, 8, Number.parseInt(address, 16) + 5 * 128);
    closeSync(memory);
    await expectOneWarning(child, "changed a ring's position");
    await expect(remote.pid()).rejects.toBeInstanceOf(SpaceDied);
  });

  test.each([
    ['names an object that it was not given', (message) => message.ids.fill(0xffff_ff00), 'InvalidReference'],
    [
      'asks it to close',
      (message) => message.segments[0].bytes.fill(layout.Request.Close, 0, 1),
      'SpaceDied',
    ],
  ])('does nothing for a peer that %s', async (_, change, failure) => {
    const { child, name } = await startListener();
    const remote = await connect(name);
    onTestFinished(stopTampering);
    tamper([layout.Request.InvokeMethod], change);
    expect(await rejectionOf(remote.pid())).toMatchObject({ name: failure });
    stopTampering();
    expect(await child.echo(1)).toBe(1);
  });

  test('has a private socket, in a private folder', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'shmorb-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const child = await startChild({ env: { ...process.env, TMPDIR: folder } });
    await child.listen('private');
    const own = join(folder, `shmorb-${process.getuid()}`);
    expect([statSync(own).mode & 0o777, statSync(join(own, 'private')).mode & 0o777]).toEqual([0o700, 0o600]);
    chmodSync(own, 0o755);
    await expect(child.listen('second')).rejects.toMatchObject({ code: 'EACCES' });
  });

  test.runIf(process.getuid?.() === 0)(
    'refuses another user, even through a socket that is open to all',
    async () => {
      const child = await startChild();
      const name = join(tmpdir(), `shmorb-open-${process.pid}`);
      await child.listen(name);
      chmodSync(name, 0o666);
      const script = `process.setuid(65534); net.connect(process.argv[1]).on('error', () => {}).pipe(process.stdout)`;
      expect((await promisify(execFile)(process.execPath, ['-e', script, name])).stdout).toBe('');
      await expectOneWarning(child, 'belongs to another user');
    },
  );

  test('holds a sender to its own limits, in a small heap', async () => {
    const { child, name } = await startListener({ maxMessageBytes: MiB, maxReferences: 100 }, SMALL_HEAP);
    const remote = await connect(name);
    const tooLarge = await rejectionOf(remote.echo(new Uint8Array(200 * MiB)));
    expect(tooLarge).toMatchObject({
      limit: 'maxMessageBytes',
      message: expect.stringContaining(`(${MiB})`),
    });
    const keeping = range(0, 300).map((index) => remote.keep(index, () => {}));
    const outcomes = await Promise.allSettled(keeping);
    expect(outcomes.map(({ reason }) => reason?.limit)).toEqual(
      range(0, 300).map((i) => (i < 100 ? undefined : 'maxReferences')),
    );
    expect([await child.warnings(), (await child.residentMiB()) < 150]).toEqual([[], true]);
  });

  test('takes 512 connections at a time, in a small heap, and the next when one ends', async () => {
    const { child, name } = await startListener({}, SMALL_HEAP);
    const sockets = [];
    while (sockets.length < 512) {
      const socket = createConnection(name);
      socket.write(Buffer.concat([hello(), Buffer.of(0)]));
      await once(socket, 'data');
      sockets.push(socket);
    }
    expect(await rejectionOf(connect(name, { timeout: 50 }))).toMatchObject({ name: 'TimeoutError' });
    expect(await child.residentMiB()).toBeLessThan(250);
    sockets.pop().destroy();
    expect(await (await connect(name)).echo(1)).toBe(1);
    for (const socket of sockets) socket.destroy();
  });
});

test.runIf(process.platform !== 'win32')(
  'a stopped peer costs bounded memory, and holds up nobody else',
  async () => {
    limit({ maxBacklogBytes: 8 * MiB });
    const [stopped, other] = await Promise.all([startChild(), startChild()]);
    const { pid } = processOf(stopped);
    process.kill(pid, 'SIGSTOP');
    const bytes = new Uint8Array(64 * KiB);
    const send = () => range(0, 10_000).map(() => oneway(stopped).echo(bytes));
    expect(send).toThrow(expect.objectContaining({ limit: 'maxBacklogBytes' }));
    expect([stats().backlogBytes <= 8 * MiB, await other.echo(1)]).toEqual([true, 1]);
    process.kill(pid, 'SIGCONT');
    await until(() => stats().backlogBytes === 0);
    expect(await stopped.echo(2)).toBe(2);
  },
);
