// Acts on what a transport reports by itself: that a space has ended, or that the roots have changed.

import { dropHoldingsOf } from '../space/exports.js';
import { dropImportsFrom } from '../space/imports.js';
import { forgetSpace, knownPeer, peerOf } from '../space/peers.js';
import { type Ending, type Explanation, type Peer, UNEXPLAINED } from '../space/tables.js';
import { holdThread, inbox } from '../transport/inbox.js';
import { LINK_ACCEPTED, ROOTS_CHANGED, SPACE_STOPPED } from '../transport/pib/layout.js';
import { Timer } from '../transport/timers.js';
import { dropCallsFrom } from './callee/running.js';
import { startHeldCalls } from './callee/waiting-calls.js';
import { takeCallsTo } from './caller/pending.js';

/** The explanation never comes if someone has removed all listeners from the Worker. */
const EXPLANATION_MILLIS = 1000;
/** A stopped thread will not exit soon, but the error that stopped it may be on its way. */
const ERROR_MILLIS = 10;

/** Each runs whenever a thread may have exposed its root, or ended. */
export const rootListeners = new Set<() => void>();

function endPeer(peer: Peer, ending: Ending): void {
  if (peer.ending !== undefined) return;
  peer.ending = ending;
  peer.onCancel = peer.onHeapFull = undefined;
  // A dead remote keeps its peer's entry alive.
  peer.previews.abandon();
  forgetSpace(peer.space);
  for (const call of takeCallsTo(peer)) {
    call.fail(peer.died(call.method.name));
    peer.isEndReported ||= call.reportsFailure;
  }
  dropCallsFrom(peer);
  dropImportsFrom(peer);
  dropHoldingsOf(peer);
  inbox.wake();
  for (const listener of peer.endListeners.splice(0)) listener();
}

function endPeerOnceExplained(peer: Peer, explanation: Explanation, patience: number): void {
  const letGo = holdThread();
  const proceed = (): void => {
    timer.cancel();
    unsubscribe();
    letGo();
    endPeer(peer, explanation.ending);
  };
  const timer = new Timer(patience, proceed);
  const unsubscribe = explanation.onExit(proceed);
}

export function receiveNotice(kind: number, space: number): void {
  if (kind === ROOTS_CHANGED) {
    for (const listener of [...rootListeners]) listener();
    return;
  }
  if (kind === LINK_ACCEPTED) {
    peerOf(space);
    return;
  }
  const peer = knownPeer(space);
  if (peer === undefined) {
    forgetSpace(space);
    return;
  }
  startHeldCalls(peer);
  const { fault } = peer.transport;
  if (fault !== undefined) endPeer(peer, { how: `was disconnected, because it ${fault}` });
  else if (peer.explanation === undefined) endPeer(peer, UNEXPLAINED);
  else
    endPeerOnceExplained(peer, peer.explanation, kind === SPACE_STOPPED ? ERROR_MILLIS : EXPLANATION_MILLIS);
}
