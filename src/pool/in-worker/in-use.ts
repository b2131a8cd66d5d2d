// In a pool's worker: says whether anyone would lose something if the worker ended now.
import type { Invocation } from '../../calls/callee/invocation.js';
import { countRunningCalls } from '../../calls/callee/running.js';
import { countExports, knownExport } from '../../space/exports.js';
import { allPeers } from '../../space/peers.js';
import { ownRoot } from '../../workers/expose.js';

function isReadingStream(): boolean {
  return allPeers().some((peer) => [...peer.imports.values()].some((entry) => entry.isBeingRead));
}

/** The pool's own thread holds the root for as long as the worker lives, so that does not count. */
export function serveIsInUse({ peer }: Invocation): boolean {
  const root = knownExport(ownRoot() as object);
  const isRootHeldElsewhere = root !== undefined && root.count > (peer.holdings.get(root.id)?.count ?? 0);
  const otherObjects = countExports() - (root?.count ? 1 : 0);
  return isRootHeldElsewhere || otherObjects > 0 || countRunningCalls() > 0 || isReadingStream();
}
