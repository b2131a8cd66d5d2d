// Gives keys to the values that go by the side channel. The receiver keeps shared memory under its key
// until the sender says to forget it, so that sending it again costs four bytes.

import { isArrayBuffer, isSharedArrayBuffer } from 'node:util/types';
import { BadMessage, InternalFailure, InvalidArgument } from '../../errors/exceptions.js';
import { nodeGlobal } from '../../errors/node-realm.js';
import { addon } from '../addon/binding.js';
import type { Incoming } from '../pib/incoming.js';
import * as layout from '../pib/layout.js';
import { sendControl } from '../pib/send-control.js';
import { Timer } from '../timers.js';
import type { HostedValues, Transport } from '../transport.js';
import { type Entry, postCopies, postWithMoves, valuesFrom } from './side-channel.js';

// Both sides keep remembered memory alive, so it is forgotten soon.
const REMEMBER_MILLIS = 1000;
const MOST_REMEMBERED = 256;
const MOST_REMEMBERED_BYTES = 256 << 20;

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

export class SharedValues implements HostedValues {
  private readonly transport: Transport;
  /** What the peer remembers, by address. Holding the memory keeps its address from being reused. */
  private readonly sent = new Map<string, { key: number; buffer: SharedArrayBuffer }>();
  private sentBytes = 0;
  private timer: Timer | undefined = undefined;

  constructor(transport: Transport) {
    this.transport = transport;
  }

  knownKeys(values: readonly object[]): number[] | undefined {
    const keys = new Array<number>(values.length);
    for (let i = 0; i < values.length; i++) {
      const remembered = this.sent.get(addressOf(values[i]) ?? '');
      if (remembered === undefined) return undefined;
      keys[i] = remembered.key;
    }
    return keys;
  }

  send(values: readonly object[], moved: ReadonlySet<object> | undefined, context: string): number[] {
    if (this.sent.size > MOST_REMEMBERED || this.sentBytes > MOST_REMEMBERED_BYTES) this.withdraw();
    const entries: Entry[] = [];
    const keys = values.map((value) => {
      const address = addressOf(value);
      const key = address === undefined ? undefined : this.sent.get(address)?.key;
      if (key !== undefined) return key;
      lastKey = (lastKey + 1) >>> 0;
      entries.push([lastKey, value]);
      if (address !== undefined) this.remember(address, lastKey, value as SharedArrayBuffer);
      return lastKey;
    });
    if (entries.length > 0 || moved !== undefined) this.post(entries, [...(moved ?? [])], context);
    return keys;
  }

  withdraw(): void {
    this.dropSent();
    sendControl(this.transport, layout.Request.ForgetShared, [lastKey]);
  }

  dropSent(): void {
    this.timer?.cancel();
    this.timer = undefined;
    this.sent.clear();
    this.sentBytes = 0;
  }

  read(message: Incoming): object[] | undefined {
    const segment = message.field(layout.NUM_SEGMENTS) - 1;
    if (!(message.segmentField(segment, layout.SEGMENT_FLAGS) & layout.SHARED)) return undefined;
    const start = message.segmentStart(segment);
    const found: object[] = [];
    for (let at = start; at + 4 <= start + message.segmentLength(segment); at += 4) {
      const key = message.field(at);
      const values = valuesFrom(this.transport.space, key);
      const value = values?.get(key);
      if (value === undefined) throw new BadMessage(`Shared value ${key} has not arrived.`);
      if (addressOf(value) === undefined) values?.delete(key);
      found.push(value);
    }
    return found;
  }

  /** Values with later keys may have arrived already, and stay. */
  forget(upToKey: number): void {
    const values = valuesFrom(this.transport.space);
    for (const key of values?.keys() ?? []) if (((upToKey - key) | 0) >= 0) values?.delete(key);
  }

  private post(entries: Entry[], moved: object[], context: string): void {
    const { transport } = this;
    try {
      if (postWithMoves(transport.space, entries, moved)) return;
    } catch (cause) {
      throw new InvalidArgument(`${context}(): a value cannot be transferred: ${Object(cause).message}`, {
        cause,
      });
    }
    transport.prepare();
    if (!moved.every(isArrayBuffer)) {
      throw new InternalFailure(
        `${context}(): thread ${transport.threadId} or the main thread has been too busy to set up the moving of ports and files. Try again shortly.`,
      );
    }
    postCopies(transport.space, entries);
    if (moved.length > 0) nodeGlobal.structuredClone(undefined, { transfer: moved });
  }

  private remember(address: string, key: number, buffer: SharedArrayBuffer): void {
    this.timer ??= new Timer(REMEMBER_MILLIS, () => this.withdraw());
    // The first buffer is not counted, or one huge buffer would be forgotten with every message.
    if (this.sent.size > 0) this.sentBytes += buffer.byteLength;
    this.sent.set(address, { key, buffer });
  }
}
