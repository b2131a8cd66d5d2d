// Applies the control messages that keep the tables. They run no user code, so they never wait a turn.
import { BadMessage } from '../../errors/exceptions.js';
import { reader } from '../../marshal/message/reader.js';
import { SELF } from '../../transport/pib/layout.js';
import type { Identity } from '../../transport/transport.js';
import { addReference, holdingOf, sendRevoked, takeBack } from '../exports.js';
import { receiveRevocation } from '../imports.js';
import { KeptResult } from '../kept-result.js';
import { peerOf } from '../peers.js';
import { NETWORK, type Peer } from '../tables.js';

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
  if (space !== SELF && !giver.transport.isInProcess)
    throw new BadMessage('A process can grant only to itself.');
  const receiver = space === SELF ? giver : peerOf(space);
  for (const entry of entries) {
    addReference(receiver, entry);
    if (entry.target === undefined) sendRevoked(receiver, entry);
  }
  return receiver;
}

function endedHome(pid: number, threadId: number): Identity {
  if (threadId === NETWORK.threadId) return NETWORK;
  return { label: pid === process.pid ? `thread ${threadId}` : `process ${pid}`, pid, threadId };
}

export function applyRevocation(home: Peer): void {
  const id = reader.u32();
  receiveRevocation(home, id, reader.at < reader.end ? endedHome(reader.u32(), reader.u32() | 0) : undefined);
}
