// Raises a warning for a method's failure that no caller will get.
import { inspect } from 'node:util';
import { describe } from '../../errors/describe.js';
import { emitWarning } from '../../errors/node-realm.js';
import type { Method } from '../../marshal/references/method.js';
import type { Peer } from '../../space/tables.js';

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
  warn(`${method.name}() failed in a one-way call from thread ${caller.threadId}`, thrown);
}

/** Whether the method failed only because its caller left: it was aborted or closed, or called back in vain. */
function followsFromLeaving(caller: Peer, thrown: unknown): boolean {
  try {
    const { name, code, threadId } = Object(thrown);
    return (
      name === 'AbortError' ||
      code === 'ERR_STREAM_PREMATURE_CLOSE' ||
      (name === 'SpaceDied' && threadId === caller.threadId)
    );
  } catch {
    return false;
  }
}

/** For a call that was cancelled, or whose caller has ended. */
export function warnOfLateFailure(method: Method, caller: Peer, thrown: unknown): void {
  if (!followsFromLeaving(caller, thrown))
    warn(`${method.name}() failed after thread ${caller.threadId} had stopped waiting for it`, thrown);
}
