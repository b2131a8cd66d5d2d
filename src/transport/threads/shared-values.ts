// Gives keys to the values that go by the side channel. The receiver keeps shared memory under its key
// until the sender says to forget it, so that sending it again costs four bytes.
import { isSharedArrayBuffer } from 'node:util/types';
import { BadMessage } from '../../errors/exceptions.js';
import { addon } from '../addon/binding.js';
import type { Incoming } from '../pib/incoming.js';
import * as layout from '../pib/layout.js';
import { sendControl } from '../pib/send-control.js';
import { Timer } from '../timers.js';
import { closeChannelsWith, type Entry, postAside, valuesFrom } from './side-channel.js';

// Both sides keep remembered memory alive, so it is forgotten soon.
const REMEMBER_MILLIS = 1000;
const MOST_REMEMBERED = 256;
const MOST_REMEMBERED_BYTES = 256 << 20;

interface Remembered {
  /** By address. Holding the memory keeps its address from being reused. */
  readonly memory: Map<string, { key: number; buffer: SharedArrayBuffer }>;
  readonly timer: Timer;
  bytes: number;
}

const sent = new Map<number, Remembered>();
const addresses = new WeakMap<object, string>();
let lastKey = 0;

/** Each arrival of shared memory has a wrapper of its own, so only the address identifies it. */
function addressOf(value: object): string | undefined {
  let address = addresses.get(value);
  if (address !== undefined || !isSharedArrayBuffer(value) || value.byteLength === 0) return address;
  address = addon.addressOf(new Uint8Array(value, 0, 1));
  // WebAssembly memory that has grown is a new, longer buffer at the same address.
  if (!value.growable) address = `${address}+${value.byteLength}`;
  addresses.set(value, address);
  return address;
}

/** The values' keys, if the peer remembers them all. */
export function rememberedKeys(peer: number, values: readonly object[]): number[] | undefined {
  const memory = sent.get(peer)?.memory;
  const keys = new Array<number>(values.length);
  for (let i = 0; i < values.length; i++) {
    const remembered = memory?.get(addressOf(values[i]) ?? '');
    if (remembered === undefined) return undefined;
    keys[i] = remembered.key;
  }
  return keys;
}

function remember(peer: number, address: string, key: number, buffer: SharedArrayBuffer): void {
  let remembered = sent.get(peer);
  if (!remembered) {
    remembered = { memory: new Map(), timer: new Timer(REMEMBER_MILLIS, () => unshare(peer)), bytes: 0 };
    sent.set(peer, remembered);
  }
  // The first is free, or one huge buffer would be forgotten at every turn.
  if (remembered.memory.size > 0) remembered.bytes += buffer.byteLength;
  remembered.memory.set(address, { key, buffer });
}

/** Gets the values to the peer and returns their keys. If their message then fails, call `unshare`. */
export function share(peer: number, values: readonly object[]): number[] {
  const known = sent.get(peer);
  const isFull = known && (known.memory.size > MOST_REMEMBERED || known.bytes > MOST_REMEMBERED_BYTES);
  if (isFull) unshare(peer);

  const entries: Entry[] = [];
  const keys = values.map((value) => {
    const address = addressOf(value);
    const key = address === undefined ? undefined : sent.get(peer)?.memory.get(address)?.key;
    if (key !== undefined) return key;
    lastKey = (lastKey + 1) >>> 0;
    entries.push([lastKey, value]);
    if (address !== undefined) remember(peer, address, lastKey, value as SharedArrayBuffer);
    return lastKey;
  });
  if (entries.length > 0) postAside(peer, entries);
  return keys;
}

function dropSent(peer: number): void {
  sent.get(peer)?.timer.cancel();
  sent.delete(peer);
}

/** Tells the peer to forget all that it has been sent so far. */
export function unshare(peer: number): void {
  dropSent(peer);
  sendControl(peer, layout.Request.ForgetShared, [lastKey]);
}

/** Serves Forget Shared. Values with later keys may have arrived already, and stay. */
export function forgetShared(sender: number, upToKey: number): void {
  const values = valuesFrom(sender);
  for (const key of values?.keys() ?? []) {
    if (((upToKey - key) | 0) >= 0) values?.delete(key);
  }
}

export function dropSharedWith(endedPeer: number): void {
  closeChannelsWith(endedPeer);
  dropSent(endedPeer);
}

/** The values that a message's Shared segment names. */
export function sharedValuesOf(message: Incoming): object[] | undefined {
  const segment = message.field(layout.NUM_SEGMENTS) - 1;
  if (!(message.segmentField(segment, layout.SEGMENT_FLAGS) & layout.SHARED)) return undefined;
  const sender = message.field(layout.PEER);
  const start = message.segmentStart(segment);
  const found: object[] = [];
  for (let at = start; at + 4 <= start + message.segmentLength(segment); at += 4) {
    const key = message.field(at);
    const values = valuesFrom(sender, key);
    const value = values?.get(key);
    if (value === undefined) throw new BadMessage(`Shared value ${key} has not arrived.`);
    if (addressOf(value) === undefined) values?.delete(key);
    found.push(value);
  }
  return found;
}
