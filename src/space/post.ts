// Sends a sealed message to a peer, with its references put in the wire's terms and counted.
import { InvalidArgument } from '../errors/exceptions.js';
import type { Writer } from '../marshal/writer.js';
import { port } from '../wire/port.js';
import { share, unshare } from '../wire/shared-values.js';
import { addReference, exportOf, idToSend } from './exports.js';
import { handleOf } from './handles.js';
import type { Peer } from './tables.js';

/** False if the peer has ended. If the message does not go, no count changes. */
export function post(writer: Writer, peer: Peer, call: number, target: number): boolean {
  if (writer.references === undefined && writer.hosted === undefined)
    return writer.send(peer.space, call, target);

  const objects = [...(writer.references?.keys() ?? [])];
  if (objects.some(handleOf)) throw new InvalidArgument('A remote cannot be sent.');
  const entries = objects.map(exportOf);
  writer.listed = entries.map((entry) => ({ id: idToSend(entry), home: port.space, hash: entry.table.hash }));
  if (writer.hosted) {
    // The side channel has no limit of its own, so nothing enters it for a message that will be refused.
    writer.sharedKeys = writer.hosted.map(() => 0);
    if (!writer.send(peer.space, call, target, port.probe)) return false;
  }
  let isSent = false;
  try {
    if (writer.hosted) writer.sharedKeys = share(peer.space, writer.hosted);
    isSent = writer.send(peer.space, call, target);
  } finally {
    if (writer.hosted && !isSent) unshare(peer.space);
  }
  if (isSent) for (const [i, entry] of entries.entries()) addReference(peer, entry, writer.listed[i].id);
  return isSent;
}
