// Carries what only V8 can move between threads, such as a SharedArrayBuffer or a Blob, ahead of the
// message that names it. A BroadcastChannel drops what is posted before its other end is open, and with
// more than two ends it carries shared memory but no Blob. So each space opens channels ahead, and a sender
// takes one for itself. Senders that find none free share one more, the common channel. All that
// is for threads that have no port between them yet.

import { BroadcastChannel, receiveMessageOnPort } from 'node:worker_threads';
import { InternalFailure } from '../../errors/exceptions.js';
import { nodeGlobal } from '../../errors/node-realm.js';
import { instance, NO_RECEIVER, NO_SIDE_CHANNEL } from '../addon/binding.js';
import { port } from '../addon/port.js';
import { OTHER_RUNTIME } from '../runtime.js';
import { acceptPorts, closePortsTo, drainPorts, postByPort } from './port-mesh.js';

/** Beyond one for each known peer, for threads that were handed a reference to this one just now. */
const SPARE_CHANNELS = 8;

export type Entry = [key: number, value: object];

type Post = [sender: number, entries: Entry[]];

const inlets = new Map<number, BroadcastChannel>();
const outlets = new Map<number, BroadcastChannel>();
/** By sender, and then by key. */
const received = new Map<number, Map<number, object>>();
let common: BroadcastChannel | undefined;
let opened = 0;

function open(space: number, number: number): BroadcastChannel {
  return new BroadcastChannel(`shmorb:${instance}:${space}:${number}`).unref();
}

function store([sender, entries]: Post): void {
  const values = received.get(sender) ?? new Map<number, object>();
  received.set(sender, values);
  for (const [key, value] of entries) {
    // A channel makes its values in Node's own context, which under jest is not the user's.
    if (value instanceof nodeGlobal.SharedArrayBuffer)
      Object.setPrototypeOf(value, SharedArrayBuffer.prototype);
    else if (value instanceof nodeGlobal.ArrayBuffer) Object.setPrototypeOf(value, ArrayBuffer.prototype);
    values.set(key, value);
  }
}

function openInlet(number: number): BroadcastChannel {
  const inlet = open(port.space, number);
  inlet.onmessage = (event) => store((event as MessageEvent).data);
  return inlet;
}

function drain(inlet: BroadcastChannel | undefined): void {
  for (let next = inlet && receiveMessageOnPort(inlet as never); next; ) {
    store(next.message);
    next = receiveMessageOnPort(inlet as never);
  }
}

export function openSideChannels(): void {
  acceptPorts(store);
  openChannelsFor(0);
}

export function openChannelsFor(peerCount: number): void {
  if (OTHER_RUNTIME) return;
  common ??= openInlet(NO_SIDE_CHANNEL);
  for (; inlets.size < peerCount + SPARE_CHANNELS; opened++) inlets.set(opened, openInlet(opened));
  port.offerSideChannels(opened);
}

function postOnCommon(peer: number, post: Post): void {
  const outlet = open(peer, NO_SIDE_CHANNEL);
  try {
    outlet.postMessage(post);
  } catch (cause) {
    throw new InternalFailure(
      'The receiver is busy, and has no side channel free for a new caller. Await flush() on it first.',
      { cause },
    );
  } finally {
    // An open end would collect what the other senders post.
    outlet.close();
  }
}

/** False if there is no port to the peer, and so nothing has been moved or sent. */
export function postWithMoves(peer: number, entries: Entry[], moved: Iterable<object>): boolean {
  return postByPort(peer, [port.space, entries] satisfies Post, moved);
}

export function postCopies(peer: number, entries: Entry[]): void {
  const number = port.sideChannelTo(peer);
  if (number === NO_SIDE_CHANNEL) postOnCommon(peer, [port.space, entries]);
  else if (number !== NO_RECEIVER) {
    const outlet = outlets.get(peer) ?? open(peer, number);
    outlets.set(peer, outlet);
    outlet.postMessage([port.space, entries]);
  }
}

/** The values that a peer has posted and that have not been deleted, by key. */
export function valuesFrom(peer: number, wantedKey = -1): Map<number, object> | undefined {
  if (!received.get(peer)?.has(wantedKey)) drainPorts(peer);
  if (!received.get(peer)?.has(wantedKey)) drainPorts();
  if (!received.get(peer)?.has(wantedKey)) drain(inlets.get(port.sideChannelFrom(peer)));
  if (!received.get(peer)?.has(wantedKey)) drain(common);
  return received.get(peer);
}

export function closeChannelsWith(endedPeer: number): void {
  valuesFrom(endedPeer);
  received.delete(endedPeer);
  closePortsTo(endedPeer);
  outlets.get(endedPeer)?.close();
  outlets.delete(endedPeer);
  const number = port.sideChannelFrom(endedPeer);
  inlets.get(number)?.close();
  inlets.delete(number);
}
