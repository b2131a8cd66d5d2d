import { expose } from 'shmorb';
import { expect, test } from 'vitest';
import { Gate } from '../support/gate.js';
import { start, until } from '../support/harness.js';
import { KiB, patternedBytes, range } from '../support/payloads.js';
import { ownAddress } from '../support/transport.js';

const received = [];
let bouncer;

expose({
  receive: (sender, index, bytes) => void received.push([sender, index, bytes.length]),
  bounce: (left) => (left === 0 ? 0 : bouncer.bounce(left - 1).then((hops) => hops + 1)),
});

const burstOf = (sender, count, length) => range(0, count).map((index) => [sender, index, length]);

async function startConnectedTo(address) {
  const peer = await start('peer');
  await peer.connectTo(await address);
  return peer;
}

test('a method can call its caller back, to any depth', async () => {
  bouncer = await startConnectedTo(ownAddress());
  expect(await bouncer.bounce(500)).toBe(500);
});

test('the main thread and a worker call each other at once', async () => {
  const peer = await startConnectedTo(ownAddress());
  await Promise.all([
    peer.burst('worker', 3000, 100),
    ...range(0, 3000).map((index) => peer.receive('main', index, patternedBytes(100))),
  ]);
  expect(received.splice(0)).toEqual(burstOf('worker', 3000, 100));
  expect(await peer.received()).toEqual(burstOf('main', 3000, 100));
});

test("two siblings overfill each other's inbox at once without deadlock", async () => {
  const left = await start('peer');
  const right = await startConnectedTo(left.ownAddress());
  await left.connectTo(await right.ownAddress());

  const gates = [new Gate(), new Gate()];
  const bursts = [
    left.burst('left', 500, 4 * KiB, gates[0].cells),
    right.burst('right', 500, 4 * KiB, gates[1].cells),
  ];
  await until(() => gates.every((gate) => gate.reached));
  for (const gate of gates) gate.open();
  await Promise.all(bursts);

  expect(await left.received()).toEqual(burstOf('right', 500, 4 * KiB));
  expect(await right.received()).toEqual(burstOf('left', 500, 4 * KiB));
});

test('many writers to one inbox each keep their own order', async () => {
  const lengths = [0, 300, 5 * KiB, 40 * KiB];
  const peers = await Promise.all(lengths.map(() => startConnectedTo(ownAddress())));
  await Promise.all(peers.map((peer, sender) => peer.burst(sender, 1000, lengths[sender])));

  const all = received.splice(0);
  for (const [sender, length] of lengths.entries()) {
    expect(all.filter(([from]) => from === sender)).toEqual(burstOf(sender, 1000, length));
  }
});

test('a getter in a result may call the thread that the result is going to', async () => {
  const peer = await startConnectedTo(ownAddress());
  expect(await peer.callWithGetter()).toEqual({ before: 'text', sum: 3, after: 'more text' });
  await until(() => received.length > 0);
  expect(received.splice(0)).toEqual([['getter', 0, 100]]);
});
