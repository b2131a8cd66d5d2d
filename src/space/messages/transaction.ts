// Sends a message as a transaction. `start` gives a writer, `commit` sends what the codecs put in it and
// counts its references, and `end` gives the writer back, after a rollback if there was no commit.

import { detachCopied, type Moves, prepareMoves, useUpMarks } from '../../marshal/message/transfers.js';
import { finish, type Writer } from '../../marshal/message/writer.js';
import { inbox } from '../../transport/inbox.js';
import { FOREIGN, Request } from '../../transport/pib/layout.js';
import type { ListedObject } from '../../transport/pib/outgoing.js';
import { submitControl } from '../../transport/pib/send-control.js';
import { limitExceeded, settings } from '../../transport/settings.js';
import { Submission } from '../../transport/transport.js';
import { addReference, countDown, countUp, exportOf, revokedError } from '../exports.js';
import { handleOf } from '../handles.js';
import { needsRelay, type Relay, relayFor } from '../held/relays.js';
import { flushReleases } from '../releases.js';
import { Export, type Import, type Peer } from '../tables.js';
import { sealOf, sendPassports } from './passports.js';
import { rollBack } from './rollback.js';

/**
 * Sends a sealed message, and gives the peer one reference to each object in it. False if the peer has
 * ended. If it returns false or throws, no count has changed. `context` is for errors.
 */
export function commit(writer: Writer, peer: Peer, call: number, target: number, context: string): boolean {
  if (peer.ending !== undefined) return false;
  if (peer.releases.length !== 0) flushReleases(peer);
  const { moves } = writer;
  if (moves !== undefined && !writer.mayHost) return commitAndDetach(writer, peer, call, target, context);
  const keys = moves ? undefined : writer.hosted && peer.transport.hosted.knownKeys(writer.hosted);
  if (keys !== undefined) writer.sharedKeys = keys;
  const hosted = keys === undefined ? (writer.hosted ?? (moves && [])) : undefined;
  const isSent =
    writer.references === undefined && hosted === undefined
      ? writer.send(peer.transport, call, target)
      : sendWithRelays(writer, peer, call, target, context, hosted);
  if (isSent) writer.isCommitted = true;
  return isSent;
}

function commitAndDetach(writer: Writer, peer: Peer, call: number, target: number, context: string): boolean {
  const moves = writer.moves as Moves;
  prepareMoves(writer, moves, context);
  writer.moves = undefined;
  if (!commit(writer, peer, call, target, context)) return false;
  detachCopied(moves);
  useUpMarks(moves);
  return true;
}

/** Ends every transaction, in a `finally`. */
export function end(writer: Writer): void {
  try {
    if (!writer.isCommitted) rollBack(writer);
  } finally {
    finish(writer);
  }
}

function list(entry: Export | Import, receiver: Peer, context: string): ListedObject {
  if (entry instanceof Export) {
    if (entry.target === undefined) throw revokedError(entry);
    const home = receiver.transport.isInProcess ? inbox.space : sealOf(inbox.space, entry.id);
    return { id: entry.id, home, hash: entry.table.hash };
  }
  if (!entry.isUsable()) throw entry.failure(context, 'a remote in the message');
  if (entry.home !== receiver) entry.checkMayBeHandedOn(context);
  const hash = entry.home === receiver ? undefined : entry.table.hash;
  return { id: FOREIGN | entry.homeId, home: entry.home.space, hash };
}

function checkRoom(receiver: Peer, entries: readonly (Export | Import)[]): void {
  const { holdings } = receiver;
  if (holdings.size + entries.length <= settings.maxReferences) return;
  const added = entries.filter((entry) => entry instanceof Export && !holdings.has(entry.id)).length;
  if (added === 0 || holdings.size + added <= settings.maxReferences) return;
  const what = `The number of objects out to ${receiver.label}`;
  throw limitExceeded('maxReferences', what, 'Release them there, or raise it with configure().');
}

/** Tells each third space that the receiver is about to hold its objects. */
function submitGrants(receiver: Peer, entries: readonly (Export | Import)[], how: Submission): void {
  let grants: Map<Peer, number[]> | undefined;
  for (const entry of entries) {
    if (entry instanceof Export || entry.home === receiver) continue;
    grants ??= new Map();
    const words = grants.get(entry.home);
    if (words) words.push(entry.homeId);
    else grants.set(entry.home, [receiver.space, entry.homeId]);
  }
  for (const [home, words] of grants ?? []) {
    home.transport.introduce(receiver.transport);
    submitControl(home.transport, Request.Grant, words, how);
  }
}

function sendWithRelays(
  writer: Writer,
  peer: Peer,
  call: number,
  target: number,
  context: string,
  hosted: readonly object[] | undefined,
): boolean {
  const relays: Relay[] = [];
  const entryOf = (object: object): Export | Import => {
    const entry = handleOf(object)?.entry;
    if (entry === undefined || !needsRelay(entry, peer)) return entry ?? exportOf(object);
    const relay = relayFor(entry, context);
    // Counted for the length of this function, so that a new relay ends again if its message fails.
    countUp(relay.exported);
    relays.push(relay);
    return relay.exported;
  };
  try {
    const entries = [...(writer.references?.keys() ?? [])].map(entryOf);
    return sendWithLists(writer, peer, { call, target, context, hosted, entries, relays });
  } finally {
    for (const { exported } of relays) countDown(exported, 1);
  }
}

interface Lists {
  readonly call: number;
  readonly target: number;
  readonly context: string;
  /** These have to reach the peer ahead of the message. */
  readonly hosted: readonly object[] | undefined;
  readonly entries: readonly (Export | Import)[];
  readonly relays: readonly Relay[];
}

function sendWithLists(
  writer: Writer,
  peer: Peer,
  { call, target, context, hosted, entries, relays }: Lists,
): boolean {
  writer.listed = entries.map((entry) => list(entry, peer, context));
  checkRoom(peer, entries);
  const tables = entries
    .filter((entry) => entry instanceof Export || entry.home !== peer)
    .map(({ table }) => table);
  const needsDescribing = tables.some((table) => !peer.sentDescriptions.has(table));
  if (hosted || needsDescribing || relays.length > 0) {
    // What goes ahead of a message has no limit of its own, so none goes for one that will be refused.
    if (hosted?.length) writer.sharedKeys = hosted.map(() => 0);
    if (!writer.send(peer.transport, call, target, Submission.Probe)) return false;
  }
  if (writer.moves !== undefined) {
    prepareMoves(writer, writer.moves, context);
    submitGrants(peer, entries, Submission.Probe);
  }
  for (const prelude of writer.preludes ?? []) prelude(peer.transport);
  if (needsDescribing) peer.sentDescriptions.send(tables);
  if (relays.length > 0) sendPassports(peer, relays);
  let isSent = false;
  try {
    if (hosted) writer.sharedKeys = peer.transport.hosted.send(hosted, writer.moves?.items, context);
    submitGrants(peer, entries, Submission.Stage);
    isSent = writer.send(peer.transport, call, target);
  } finally {
    if (!isSent) peer.transport.dropStaged();
    if (!isSent && hosted) peer.transport.hosted.withdraw();
  }
  if (isSent && writer.moves !== undefined) useUpMarks(writer.moves);
  if (isSent) for (const entry of entries) if (entry instanceof Export) addReference(peer, entry);
  return isSent;
}
