import { port } from '../transport/inbox.js';
import { dropSharedWith } from '../transport/threads/shared-values.js';
import { openChannelsFor } from '../transport/threads/side-channel.js';
import { Peer } from './tables.js';

const peers = new Map<number, Peer>();
let last: Peer | undefined;

/** A new peer counts as alive even if it is not: its end is learned in order, after its messages. */
export function peerOf(space: number): Peer {
  if (last !== undefined && last.space === space) return last;
  last = peers.get(space);
  if (last === undefined) {
    last = new Peer(space, port.watch(space));
    peers.set(space, last);
    openChannelsFor(peers.size);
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
  last = undefined;
  peers.delete(space);
  dropSharedWith(space);
  openChannelsFor(peers.size);
  port.forget(space);
}
