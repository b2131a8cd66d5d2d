// The other spaces that this one knows, by number.
import { forgetUnopened, openTransport } from '../transport/open-transport.js';
import { Peer } from './tables.js';

const peers = new Map<number, Peer>();
let last: Peer | undefined;

/** A new peer counts as alive even if it is not: its end is learned in order, after its messages. */
export function peerOf(space: number): Peer {
  if (last !== undefined && last.space === space) return last;
  last = peers.get(space);
  if (last === undefined) {
    last = new Peer(openTransport(space));
    peers.set(space, last);
  }
  return last;
}

export function knownPeer(space: number): Peer | undefined {
  return peers.get(space);
}

export function allPeers(): Peer[] {
  return [...peers.values()];
}

/** Lets go of a space that has ended, whether or not it was ever a peer. */
export function forgetSpace(space: number): void {
  const peer = peers.get(space);
  last = undefined;
  peers.delete(space);
  if (peer === undefined) forgetUnopened(space);
  else peer.transport.close();
}
