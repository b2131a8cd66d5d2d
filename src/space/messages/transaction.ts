// Sends a sealed message to a peer, with its references put in the wire's terms and counted.
import type { Writer } from '../../marshal/message/writer.js';
import { port } from '../../transport/inbox.js';
import { FOREIGN, Request } from '../../transport/pib/layout.js';
import type { ListedObject } from '../../transport/pib/outgoing.js';
import { submitControl } from '../../transport/pib/send-control.js';
import { limitExceeded, settings } from '../../transport/settings.js';
import { rememberedKeys, share, unshare } from '../../transport/threads/shared-values.js';
import { addReference, exportOf, revokedError } from '../exports.js';
import { handleOf } from '../handles.js';
import { flushReleases } from '../releases.js';
import { Export, type Import, type Peer } from '../tables.js';

/** False if the peer has ended. If the message does not go, no count changes. `context` is for errors. */
export function post(writer: Writer, peer: Peer, call: number, target: number, context: string): boolean {
  if (peer.releases.length !== 0) flushReleases(peer);
  const keys = writer.hosted && rememberedKeys(peer.space, writer.hosted);
  if (keys !== undefined) writer.sharedKeys = keys;
  const aside = keys === undefined ? writer.hosted : undefined;
  if (writer.references === undefined && aside === undefined) return writer.send(peer.space, call, target);
  return postWithLists(writer, peer, call, target, context, aside);
}

function entryOf(object: object): Export | Import {
  return handleOf(object)?.entry ?? exportOf(object);
}

function list(entry: Export | Import, receiver: Peer, context: string): ListedObject {
  if (entry instanceof Export) {
    if (entry.target === undefined) throw revokedError();
    return { id: entry.id, home: port.space, hash: entry.table.hash };
  }
  if (!entry.isUsable()) throw entry.failure(context, 'a remote in the message');
  const hash = entry.home === receiver ? undefined : entry.table.hash;
  return { id: FOREIGN | entry.homeId, home: entry.home.space, hash };
}

function checkRoom(receiver: Peer, entries: readonly (Export | Import)[]): void {
  const { holdings } = receiver;
  if (holdings.size + entries.length <= settings.maxReferences) return;
  const added = entries.filter((entry) => entry instanceof Export && !holdings.has(entry.id)).length;
  if (added === 0 || holdings.size + added <= settings.maxReferences) return;
  const what = `The number of objects out to thread ${receiver.threadId}`;
  throw limitExceeded('maxReferences', what, 'Release them there, or raise it with configure().');
}

/** Tells each third space that the receiver is about to hold its objects. */
function stageGrants(receiver: Peer, entries: readonly (Export | Import)[]): void {
  let grants: Map<Peer, number[]> | undefined;
  for (const entry of entries) {
    if (entry instanceof Export || entry.home === receiver) continue;
    grants ??= new Map();
    const words = grants.get(entry.home);
    if (words) words.push(entry.homeId);
    else grants.set(entry.home, [receiver.space, entry.homeId]);
  }
  for (const [home, words] of grants ?? []) submitControl(home.space, Request.Grant, words, port.stage);
}

/** `aside` is what has to go by the side channel first. */
function postWithLists(
  writer: Writer,
  peer: Peer,
  call: number,
  target: number,
  context: string,
  aside: readonly object[] | undefined,
): boolean {
  const entries = [...(writer.references?.keys() ?? [])].map(entryOf);
  writer.listed = entries.map((entry) => list(entry, peer, context));
  checkRoom(peer, entries);
  const tables = entries
    .filter((entry) => entry instanceof Export || entry.home !== peer)
    .map(({ table }) => table);
  const needsDescribing = tables.some((table) => !peer.sentDescriptions.has(table));
  if (aside || needsDescribing) {
    // What goes ahead of a message has no limit of its own, so none goes for one that will be refused.
    if (aside) writer.sharedKeys = aside.map(() => 0);
    if (!writer.send(peer.space, call, target, port.probe)) return false;
  }
  if (needsDescribing) peer.sentDescriptions.send(tables);
  let isSent = false;
  try {
    if (aside) writer.sharedKeys = share(peer.space, aside);
    stageGrants(peer, entries);
    isSent = writer.send(peer.space, call, target);
  } finally {
    if (!isSent) port.dropStaged();
    if (!isSent && aside) unshare(peer.space);
  }
  if (isSent) for (const entry of entries) if (entry instanceof Export) addReference(peer, entry);
  return isSent;
}
