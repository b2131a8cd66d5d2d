// Carries what only V8 can move between threads, such as a SharedArrayBuffer or a Blob, ahead of the
// message that names it. A BroadcastChannel with more than two ends refuses most such values, and drops
// what is posted before its other end is open. So each space opens channels ahead, and a sender takes
// one for itself.
import { BroadcastChannel, receiveMessageOnPort } from 'node:worker_threads';
import { InternalFailure } from '../errors/exceptions.js';
import { nodeGlobal } from '../errors/node-realm.js';
import { addon, NO_RECEIVER, NO_SIDE_CHANNEL } from './binding.js';
import { port } from './port.js';

/** Beyond one for each known peer, for threads that were handed a reference to this one just now. */
const SPARE_CHANNELS = 8;

export type Entry = [key: number, value: object];

interface Inlet {
  readonly channel: BroadcastChannel;
  readonly values: Map<number, object>;
}

const inlets = new Map<number, Inlet>();
const inletsBySender = new Map<number, Inlet>();
const outlets = new Map<number, BroadcastChannel>();
let opened = 0;

function open(space: number, number: number): BroadcastChannel {
  return new BroadcastChannel(`shmorb:${addon.instance}:${space}:${number}`).unref();
}

function store(values: Map<number, object>, entries: Entry[]): void {
  for (const [key, value] of entries) {
    // A channel makes its values in Node's own context, which under jest is not the user's.
    if (value instanceof nodeGlobal.SharedArrayBuffer)
      Object.setPrototypeOf(value, SharedArrayBuffer.prototype);
    values.set(key, value);
  }
}

export function openChannelsFor(peerCount: number): void {
  while (inlets.size < peerCount + SPARE_CHANNELS) {
    const inlet: Inlet = { channel: open(port.space, opened), values: new Map() };
    inlet.channel.onmessage = (event) => store(inlet.values, (event as MessageEvent).data);
    inlets.set(opened++, inlet);
  }
  port.offerSideChannels(opened);
}

export function postAside(peer: number, entries: Entry[]): void {
  let outlet = outlets.get(peer);
  if (outlet === undefined) {
    const number = port.sideChannelTo(peer);
    if (number === NO_RECEIVER) return;
    if (number === NO_SIDE_CHANNEL) {
      throw new InternalFailure(
        'The receiver is busy, and has no side channel free for a new caller. Await flush() on it first.',
      );
    }
    outlet = open(peer, number);
    outlets.set(peer, outlet);
  }
  outlet.postMessage(entries);
}

function findInlet(sender: number): Inlet | undefined {
  const inlet = inlets.get(port.sideChannelFrom(sender));
  if (inlet !== undefined) inletsBySender.set(sender, inlet);
  return inlet;
}

/** The values that a peer has posted and that have not been deleted, by key. */
export function valuesFrom(peer: number, wantedKey?: number): Map<number, object> | undefined {
  const inlet = inletsBySender.get(peer) ?? findInlet(peer);
  while (inlet !== undefined && !inlet.values.has(wantedKey ?? -1)) {
    const next = receiveMessageOnPort(inlet.channel as never);
    if (!next) break;
    store(inlet.values, next.message);
  }
  return inlet?.values;
}

export function closeChannelsWith(endedPeer: number): void {
  outlets.get(endedPeer)?.close();
  outlets.delete(endedPeer);
  const number = port.sideChannelFrom(endedPeer);
  inlets.get(number)?.channel.close();
  inlets.delete(number);
  inletsBySender.delete(endedPeer);
}

openChannelsFor(0);
