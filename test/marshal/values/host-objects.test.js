import { createSecretKey, generateKeyPairSync, KeyObject } from 'node:crypto';
import { BlockList } from 'node:net';
import { InvalidArgument, stats } from 'shmorb';
import { expect } from 'vitest';
import { hostedTest, limit, rejectionOf, stall, start, threadIdOf } from '../../support/harness.js';
import { range } from '../../support/payloads.js';

const secret = (text) => createSecretKey(Buffer.from(text));

hostedTest('a Blob keeps its bytes, its type and its aliases', async () => {
  const blob = new Blob(['héllo'], { type: 'text/plain' });
  const { first, rest } = await (await start('service')).echo({ first: blob, rest: [blob] });
  expect(first).toBeInstanceOf(Blob);
  expect([await first.text(), first.type]).toEqual(['héllo', 'text/plain']);
  expect(rest[0]).toBe(first);
});

hostedTest('a KeyObject of each type arrives equal', async () => {
  const keys = [secret('secret'), ...Object.values(generateKeyPairSync('ed25519'))];
  const copies = await (await start('service')).echo(keys);
  expect(copies.map((copy, index) => copy instanceof KeyObject && copy.equals(keys[index]))).toEqual([
    true,
    true,
    true,
  ]);
});

hostedTest('a CryptoKey can be used on arrival', async () => {
  const key = await crypto.subtle.importKey('raw', new Uint8Array(16).fill(7), 'AES-GCM', true, ['encrypt']);
  const copy = await (await start('service')).echo(key);
  expect(new Uint8Array(await crypto.subtle.exportKey('raw', copy))).toEqual(new Uint8Array(16).fill(7));
});

hostedTest('a WebAssembly.Module and a BlockList arrive as themselves', async () => {
  const module = new WebAssembly.Module(Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0));
  const list = new BlockList();
  list.addAddress('192.0.2.1');
  const copies = await (await start('service')).list(module, list);
  expect(copies[0]).toBeInstanceOf(WebAssembly.Module);
  expect(copies[1].rules).toEqual(list.rules);
});

hostedTest('host objects in flight from two senders stay with their own calls', async () => {
  const [peer, service] = await Promise.all([start('peer'), start('service')]);
  await peer.connectTo(threadIdOf(service));
  const texts = range(0, 100).map(String);
  const copies = await Promise.all(
    texts.map((text, index) => (index % 2 ? peer.relay('echo', secret(text)) : service.echo(secret(text)))),
  );
  expect(copies.map((key) => key.export().toString())).toEqual(texts);
});

hostedTest(
  'a call that fails halfway leaves no host object or shared memory for the next to pick up',
  async () => {
    const service = await start('service');
    const cell = new Int32Array(new SharedArrayBuffer(4));
    await expect(service.save(secret('stale'), cell, Symbol('stop'))).rejects.toBeInstanceOf(InvalidArgument);
    expect((await service.echo(secret('fresh'))).export().toString()).toBe('fresh');
    await service.fill(cell, 5);
    expect(cell[0]).toBe(5);
  },
);

hostedTest('shared WebAssembly memory that has grown arrives at its new size', async () => {
  const service = await start('service');
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 4, shared: true });
  expect((await service.echo(memory.buffer)).byteLength).toBe(65536);
  memory.grow(1);
  expect((await service.echo(memory.buffer)).byteLength).toBe(131072);
});

hostedTest('a view that tracks growable shared memory goes on tracking it', async () => {
  const service = await start('service');
  const memory = new SharedArrayBuffer(4, { maxByteLength: 16 });
  const view = await service.echo(new Uint8Array(memory));
  memory.grow(8);
  expect(view.length).toBe(8);
});

hostedTest('a call refused for the backlog sends nothing, by the side channel either', async () => {
  const service = await start('service');
  const resume = await stall(service);
  limit({ maxBacklogBytes: 1 });
  const admitted = service.add(1, 2);
  const { messagesSent } = stats();
  expect((await rejectionOf(service.echo(new Blob(['text'])))).limit).toBe('maxBacklogBytes');
  expect(stats().messagesSent).toBe(messagesSent);
  await resume();
  expect(await admitted).toBe(3);
});
