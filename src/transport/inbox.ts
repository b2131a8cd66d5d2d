// Opens this space. The wait loop is native (native/binding/pump.cc); it calls the listener given here.
import { threadId } from 'node:worker_threads';
import { InternalFailure } from '../errors/exceptions.js';
import { addon, copy, type Port } from './addon/binding.js';

// The words of `Demand` in native/binding/pump.h.
const HOLDS = 0;
const AWAITED_REPLIES = 1;
const DEFERRED_WORK = 2;
const demand = new Int32Array(new ArrayBuffer(12));

let listener = (): void => {};
let alarmListener = (): void => {};

const opened = addon.open(
  threadId,
  copy,
  new Uint8Array(demand.buffer),
  () => listener(),
  () => alarmListener(),
);
if (!opened) throw new InternalFailure('There is not enough memory for an inbox.');
export const port: Port = opened;

export function listen(onMessages: () => void): void {
  listener = onMessages;
}

export function listenForAlarm(onAlarm: () => void): void {
  alarmListener = onAlarm;
}

/** Keeps the thread alive until the function that it returns is called. */
export function holdThread(): () => void {
  demand[HOLDS]++;
  port.wake();
  return () => {
    demand[HOLDS]--;
    port.wake();
  };
}

/** Awaited replies keep the thread alive. Outside the listener or a send, follow with `port.wake()`. */
export function setAwaitedReplies(count: number): void {
  demand[AWAITED_REPLIES] = count;
}

/** While this is set, the listener runs even with no message waiting. */
export function setDeferredWork(isWaiting: boolean): void {
  demand[DEFERRED_WORK] = isWaiting ? 1 : 0;
  if (isWaiting) port.wake();
}
