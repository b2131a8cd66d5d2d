// Opens this thread's space in the addon. Its wait loop, native/binding/pump.cc, calls the listeners here.
import { threadId } from 'node:worker_threads';
import { InternalFailure } from '../../errors/exceptions.js';
import { addon, copy, type Port } from './binding.js';

/** The words of `Demand` in native/binding/pump.h. */
export const demand = new Int32Array(new ArrayBuffer(12));

export const listeners = { onMessages(): void {}, onAlarm(): void {} };

const opened = addon.open(
  threadId,
  copy,
  new Uint8Array(demand.buffer),
  () => listeners.onMessages(),
  () => listeners.onAlarm(),
);
if (!opened) throw new InternalFailure('There is not enough memory for an inbox.');
export const port: Port = opened;
