// Applies the control messages that keep the tables. They run no user code, so they never wait a turn.
import { BadMessage } from '../../errors/exceptions.js';
import { reader } from '../../marshal/message/reader.js';
import { Request } from '../../transport/pib/layout.js';
import { sendControl } from '../../transport/pib/send-control.js';
import { addReference, holdingOf, takeBack } from '../exports.js';
import { receiveRevocation } from '../imports.js';
import { KeptResult } from '../kept-result.js';
import { peerOf } from '../peers.js';
import type { Peer } from '../tables.js';

export function applyRelease(holder: Peer): void {
  while (reader.at < reader.end) takeBack(holder, reader.u32(), reader.u32());
}

/** Returns the new holder. */
export function applyGrant(giver: Peer): Peer {
  const space = reader.u32();
  const entries = [];
  while (reader.at < reader.end) entries.push(holdingOf(giver, reader.u32()).entry);
  if (entries.some(({ target }) => target instanceof KeptResult))
    throw new BadMessage('A kept result cannot be handed on.');
  // If the receiver has ended, the notice of that follows, and drops these again.
  const receiver = peerOf(space);
  for (const entry of entries) {
    addReference(receiver, entry);
    if (entry.target === undefined) sendControl(receiver.transport, Request.Revoked, [entry.id]);
  }
  return receiver;
}

export function applyRevocation(home: Peer): void {
  receiveRevocation(home, reader.u32());
}
