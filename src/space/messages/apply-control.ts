// Applies the control messages that keep the tables. They run no user code, so they never wait a turn.
import type { Reader } from '../../marshal/message/reader.js';
import { Request } from '../../transport/pib/layout.js';
import { sendControl } from '../../transport/pib/send-control.js';
import { forgetShared } from '../../transport/threads/shared-values.js';
import { addReference, holdingOf, takeBack } from '../exports.js';
import { receiveRevocation } from '../imports.js';
import { peerOf } from '../peers.js';
import type { Peer } from '../tables.js';

/** Returns the new holder. */
export function applyGrant(reader: Reader, giver: Peer): Peer {
  const space = reader.u32();
  const entries = [];
  while (reader.at < reader.end) entries.push(holdingOf(giver, reader.u32()).entry);
  // If the receiver has ended, the notice of that follows, and drops these again.
  const receiver = peerOf(space);
  for (const entry of entries) {
    addReference(receiver, entry);
    if (entry.target === undefined) sendControl(space, Request.Revoked, [entry.id]);
  }
  return receiver;
}

/** False if the request is not a control message. */
export function applyControl(reader: Reader, request: number, peer: Peer): boolean {
  switch (request) {
    case Request.Release:
      while (reader.at < reader.end) takeBack(peer, reader.u32(), reader.u32());
      return true;
    case Request.Describe:
      peer.receivedDescriptions.read(reader);
      return true;
    case Request.ForgetDescriptions:
      peer.receivedDescriptions.forget();
      return true;
    case Request.Ping:
      sendControl(peer.space, Request.Pong, []);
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
