// This space's one inbox, where the messages of every transport arrive, and what keeps its thread alive.

import { nodeGlobal } from '../errors/node-realm.js';
import type { Port } from './addon/binding.js';
import { demand, listeners, port } from './addon/port.js';
import { OTHER_RUNTIME } from './runtime.js';

export { DEADLOCK, instance, STOPPED, type Traffic } from './addon/binding.js';

export const inbox: Pick<
  Port,
  'space' | 'take' | 'takeWithinSlice' | 'takeReply' | 'takeBlocking' | 'wake' | 'reserveChains' | 'traffic'
> = port;

const HOLDS = 0;
const AWAITED_REPLIES = 1;
const DEFERRED_WORK = 2;

/**
 * Node runs the microtasks after each of the addon's callbacks, and the order of replies rests on that. Deno and
 * Bun do not, so there the listener runs again only from a tick, which comes once the microtasks have run out.
 */
function betweenMicrotasks(listener: () => void): () => void {
  const { queueMicrotask } = nodeGlobal;
  const { nextTick } = nodeGlobal.process;
  let areMicrotasksDue = false;
  const awaitLastMicrotask = (): void => nextTick(goOn);
  function goOn(): void {
    areMicrotasksDue = false;
    if (port.mayGoOn()) run();
  }
  function run(): void {
    if (areMicrotasksDue) return;
    areMicrotasksDue = true;
    // Before the listener, so that the next run inherits no AsyncLocalStorage value from a method.
    queueMicrotask(awaitLastMicrotask);
    listener();
  }
  return run;
}

/** The first runs while messages come, and the second when the alarm of timers.ts is due. */
export function setListeners(onMessages: () => void, onAlarm: () => void): void {
  listeners.onMessages = OTHER_RUNTIME ? betweenMicrotasks(onMessages) : onMessages;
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
