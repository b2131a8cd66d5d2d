// Opens and closes the message last taken. It is decoded whole in between, before any user code runs.
import { isNativeError } from 'node:util/types';
import { BadMessage, RefCountException } from '../errors/exceptions.js';
import { reader } from '../marshal/message/reader.js';
import { adoptNewObjects, giveBack, resolveOwnObjects } from '../space/messages/adopt.js';
import type { Peer } from '../space/tables.js';
import { FLAGS, NEWOBJ_LEN, OBJLIST_LEN, PREVIEWED, Request } from '../transport/pib/layout.js';
import { makeRemote } from './caller/stubs.js';

/** Takes in the message's references, which `reader.objects` then owns, and returns its request code. */
export function openMessage(peer: Peer, size: number): number {
  try {
    reader.open(size, peer.transport);
  } finally {
    // Their homes have counted them, so they are taken in even if only to be given back.
    if (reader.field(NEWOBJ_LEN) !== 0) adoptNewObjects(reader, peer, makeRemote);
  }
  const request = reader.request();
  if (reader.field(FLAGS) & PREVIEWED) peer.previews.applyTo(reader);
  if (reader.field(OBJLIST_LEN) > 1 && request !== Request.ReturnInterfaceList)
    resolveOwnObjects(reader, peer, makeRemote);
  return request;
}

export function readPreview(peer: Peer, size: number): void {
  try {
    openMessage(peer, size);
    peer.previews.read(reader, size);
  } catch (error) {
    peer.previews.abandon();
    judgeSender(peer, error);
  }
  discardMessage();
}

/** For a message whose values go to nobody: its references go back to their homes. */
export function discardMessage(): void {
  if (reader.objects !== undefined) giveBack(reader.objects);
  reader.clear();
}

/** For an error that reading a message threw. Another process gets no second chance to break the protocol. */
export function judgeSender(peer: Peer, error: unknown): void {
  if (peer.transport.isInProcess || !isNativeError(error)) return;
  if (error instanceof BadMessage || error instanceof RefCountException)
    peer.transport.disconnect(`sent a message that breaks the protocol (${error.message.slice(0, -1)})`);
}
