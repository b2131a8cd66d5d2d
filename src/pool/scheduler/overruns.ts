// Deals with a call that runs on after it has been cancelled: ends its worker, or warns.

import { type Call, oldestCallTo } from '../../calls/caller/pending.js';
import { isDraining } from '../../calls/views/one-way.js';
import { emitWarning } from '../../errors/node-realm.js';
import type { Peer } from '../../space/tables.js';
import { CAN_INTERRUPT_THREADS } from '../../transport/runtime.js';
import { Timer } from '../../transport/timers.js';

const STUCK_MILLIS = 5000;
const CURE = CAN_INTERRUPT_THREADS ? 'the option killAfter' : 'the option killAfter, with process: true,';

export interface Killable {
  readonly peer: Peer;
  readonly killAfter: number;
  kill(how: string): void;
}

/** Acts when the call has had its time, if it still runs then. Cancel the timer when its reply comes. */
export function watchOverrun(worker: Killable, method: string, isRunning: () => boolean): Timer {
  const { killAfter, peer } = worker;
  return new Timer(Number.isFinite(killAfter) ? killAfter : STUCK_MILLIS, () => {
    if (peer.ending !== undefined || !isRunning()) return;
    if (Number.isFinite(killAfter)) {
      worker.kill(
        `was ended, because ${method}() ran on for killAfter (${killAfter} ms) after it was cancelled`,
      );
      return;
    }
    emitWarning(
      `${peer.title} of a pool is still running ${method}(), ${STUCK_MILLIS / 1000} s after that call was cancelled or timed out. Set ${CURE} to have such a worker replaced.`,
      'ERR_ORB_STUCK_WORKER',
    );
  });
}

/** A worker that is free answers a cancelled call at once. This long without that is no mere delay. */
const LEAST_SILENCE_MILLIS = 50;

/**
 * For calls that go straight to a worker, and so are not on its claim board. One is taken to be running if
 * it has no reply, and no earlier call or one-way call could be what keeps the worker busy.
 */
export function watchDirectCalls(worker: Killable, isDirect: (call: Call) => boolean): void {
  const { peer } = worker;
  let isWatching = false;
  const watch = (call: Call): void => {
    isWatching = true;
    const isRunning = (): boolean => {
      isWatching = false;
      const oldest = oldestCallTo(peer, (each) => !each.isBackground);
      if (oldest === call && !isDraining(peer)) return true;
      const next = oldestCallTo(peer, (each) => each.isCancelled && isDirect(each));
      if (next !== undefined) watch(next);
      return false;
    };
    new Timer(LEAST_SILENCE_MILLIS, () => watchOverrun(worker, call.method.name, isRunning));
  };
  peer.onCancel = (call: Call) => {
    if (!isWatching && isDirect(call)) watch(call);
  };
}
