// Raises a warning for a method's failure that no caller will get.

import { inspect } from 'node:util';
import { describe } from '../../errors/describe.js';
import { emitWarning } from '../../errors/node-realm.js';
import type { Method } from '../../marshal/references/method.js';
import type { Failure } from '../../space/kept-result.js';
import type { Peer } from '../../space/tables.js';
import { delay, Timer } from '../../transport/timers.js';

function warn(what: string, thrown: unknown): void {
  let detail: string;
  try {
    detail = inspect(thrown);
  } catch {
    detail = describe(thrown);
  }
  emitWarning(`${what}: ${detail.split('\n', 1)[0]}`, 'ERR_ORB_ONE_WAY', thrown, detail);
}

export function warnOfOneWayFailure(method: Method, caller: Peer, thrown: unknown): void {
  warn(`${method.name}() failed in a one-way call from ${caller.label}`, thrown);
}

/** How long the caller of a deep view has to await a call that has failed. */
const AWAIT_MILLIS = 500;
const dueWarnings = new Set<() => void>();

export function warnUnlessReported(method: Method, caller: Peer, failure: Failure): void {
  const check = (): void => {
    dueWarnings.delete(check);
    timer.cancel();
    if (failure.isReported) return;
    failure.isReported = true;
    if (caller.ending !== undefined && followsFromLeaving(caller, failure.error)) return;
    warn(`${method.name}() failed in a call that ${caller.label} has not awaited`, failure.error);
  };
  const timer = new Timer(AWAIT_MILLIS, check);
  dueWarnings.add(check);
}

/** For a thread that is about to end. Resolves once the warnings have been printed. */
export async function raiseDueWarnings(): Promise<void> {
  if (dueWarnings.size === 0) return;
  for (const check of dueWarnings) check();
  await delay(0);
}

/** Whether the method failed only because its caller left: it was aborted or closed, or called back in vain. */
function followsFromLeaving(caller: Peer, thrown: unknown): boolean {
  try {
    const { name, code, threadId, pid } = Object(thrown);
    return (
      name === 'AbortError' ||
      code === 'ERR_STREAM_PREMATURE_CLOSE' ||
      (name === 'SpaceDied' && threadId === caller.threadId && pid === caller.pid)
    );
  } catch {
    return false;
  }
}

/** For a call that was cancelled, or whose caller has ended. */
export function warnOfLateFailure(method: Method, caller: Peer, thrown: unknown): void {
  if (!followsFromLeaving(caller, thrown))
    warn(`${method.name}() failed after ${caller.label} had stopped waiting for it`, thrown);
}
