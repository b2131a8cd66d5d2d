// What the addon reports by itself: that a space has ended, or that the roots have changed.

import { dropHoldingsOf } from '../space/exports.js';
import { dropImportsFrom } from '../space/imports.js';
import { forgetSpace, knownPeer } from '../space/peers.js';
import { type Ending, type Peer, UNEXPLAINED } from '../space/tables.js';
import { ROOTS_CHANGED } from '../wire/layout.js';
import { port } from '../wire/port.js';
import { clearTimeout, setTimeout } from '../wire/timers.js';
import { takeCallsTo } from './pending.js';
import { alertCallsFrom } from './running.js';

/** The explanation never comes if someone has removed all listeners from the Worker. */
const EXPLANATION_MILLIS = 1000;

/** Each runs whenever a thread may have exposed its root, or ended. */
export const rootListeners = new Set<() => void>();

function bury(peer: Peer, ending: Ending): void {
  if (peer.ending !== undefined) return;
  peer.ending = ending;
  forgetSpace(peer.space);
  for (const call of takeCallsTo(peer)) call.fail(peer.died(call.method.name));
  alertCallsFrom(peer);
  dropImportsFrom(peer);
  dropHoldingsOf(peer);
  port.wake();
  for (const listener of peer.burialListeners.splice(0)) listener();
}

function buryOnceExplained(peer: Peer, explanation: Promise<Ending>): void {
  const timer = setTimeout(bury, EXPLANATION_MILLIS, peer, UNEXPLAINED).unref();
  explanation.then((ending) => {
    clearTimeout(timer);
    bury(peer, ending);
  });
}

export function receiveNotice(kind: number, space: number): void {
  if (kind === ROOTS_CHANGED) {
    for (const listener of [...rootListeners]) listener();
    return;
  }
  const peer = knownPeer(space);
  if (peer === undefined) forgetSpace(space);
  else if (peer.explanation) buryOnceExplained(peer, peer.explanation);
  else bury(peer, UNEXPLAINED);
}
