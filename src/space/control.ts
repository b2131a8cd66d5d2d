// Applies the control messages that keep the tables. They run no user code, so they never wait a turn.
import type { Reader } from '../marshal/reader.js';
import { sendControl } from '../wire/control.js';
import { Request } from '../wire/layout.js';
import { forgetShared } from '../wire/shared-values.js';
import { addReference, holdingOf, takeBack } from './exports.js';
import { receiveRevocation } from './imports.js';
import { peerOf } from './peers.js';
import type { Peer } from './tables.js';

function applyGrant(reader: Reader, giver: Peer): void {
  const space = reader.u32();
  const entries = [];
  while (reader.at < reader.end) entries.push(holdingOf(giver, reader.u32()).entry);
  // If the receiver has ended, the notice of that follows, and drops these again.
  const receiver = peerOf(space);
  for (const entry of entries) {
    addReference(receiver, entry);
    if (entry.target === undefined) sendControl(space, Request.Revoked, [entry.id]);
  }
}

/** False if the request is not a control message. */
export function applyControl(reader: Reader, request: number, peer: Peer): boolean {
  switch (request) {
    case Request.Release:
      while (reader.at < reader.end) takeBack(peer, reader.u32(), reader.u32());
      return true;
    case Request.Grant:
      applyGrant(reader, peer);
      return true;
    case Request.Revoked:
      receiveRevocation(peer, reader.u32());
      return true;
    case Request.ForgetShared:
      forgetShared(peer.space, reader.u32());
      return true;
    default:
      return false;
  }
}
