// This space's one inbox, where the messages of every transport arrive, and what keeps its thread alive.
import type { Port } from './addon/binding.js';
import { demand, listeners, port } from './addon/port.js';

export { DEADLOCK, instance, type Traffic } from './addon/binding.js';

export const inbox: Pick<
  Port,
  'space' | 'take' | 'takeWithinSlice' | 'takeReply' | 'takeBlocking' | 'wake' | 'reserveChains' | 'traffic'
> = port;

const HOLDS = 0;
const AWAITED_REPLIES = 1;
const DEFERRED_WORK = 2;

/** The first runs while messages come, and the second when the alarm of timers.ts is due. */
export function setListeners(onMessages: () => void, onAlarm: () => void): void {
  listeners.onMessages = onMessages;
  listeners.onAlarm = onAlarm;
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

/**
 * One word: the replies that the user awaits, which keep the thread alive. After a change outside the
 * listener or a send, call `inbox.wake()`.
 */
export const awaitedReplies = demand.subarray(AWAITED_REPLIES, AWAITED_REPLIES + 1);

/** While this is set, the listener runs even with no message waiting. */
export function setDeferredWork(isWaiting: boolean): void {
  demand[DEFERRED_WORK] = isWaiting ? 1 : 0;
  if (isWaiting) port.wake();
}
