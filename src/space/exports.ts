// Keeps the table of this space's own objects: their IDs, and who holds how many references to each.

import { BadMessage, InvalidReference, RefCountException } from '../errors/exceptions.js';
import type { HiddenField } from '../marshal/hidden-field.js';
import { NO_METHODS, tableOf } from '../marshal/references/method-table.js';
import { tableEntries } from '../marshal/references/offers.js';
import { Streamed } from '../marshal/references/streamed.js';
import { FIRST_KEPT_ID, Request } from '../transport/pib/layout.js';
import { sendControl } from '../transport/pib/send-control.js';
import { settings } from '../transport/settings.js';
import type { Identity } from '../transport/transport.js';
import { KeptResult } from './kept-result.js';
import { notify, subscribe } from './listeners.js';
import { allPeers } from './peers.js';
import { Export, type Holding, type Peer, spaceDied, UNEXPLAINED } from './tables.js';

const byTarget = tableEntries as HiddenField<Export>;
const unreferencedListeners = new WeakMap<object, Set<() => void>>();
/** The IDs that some space may still use. */
const takenIds = new Set<number>();
let revokedAndTaken = 0;
let keptResults = 0;
let lastId = 0;
let idWraps = 0;

export function knownExport(target: object): Export | undefined {
  return byTarget.get(target);
}

/** The object's entry, with an ID that is good to send. */
export function exportOf(target: object): Export {
  let entry = byTarget.get(target);
  if (entry === undefined) {
    entry = new Export(target, tableOf(target));
    byTarget.set(target, entry);
  } else if (entry.count === 0) entry.table = tableOf(target, entry.sentTable);
  // An ID that lay unused while the numbers wrapped around may be another object's by now.
  if (entry.id === 0 || (entry.count === 0 && entry.idWraps !== idWraps)) {
    entry.id = freshId();
    entry.idWraps = idWraps;
  }
  return entry;
}

export function freshId(): number {
  do {
    if (++lastId === FIRST_KEPT_ID) {
      lastId = 1;
      idWraps++;
    }
  } while (idWraps > 0 && takenIds.has(lastId));
  return lastId;
}

/** Counts a reference that no peer holds, such as a ticket's. The caller owns it, and ends it with `countDown`. */
export function countUp(entry: Export): void {
  entry.wasSent = true;
  entry.sentTable = entry.table;
  if (entry.count++ === 0) takenIds.add(entry.id);
}

export function countDown(entry: Export, count: number): void {
  entry.count -= count;
  if (entry.count > 0) return;
  if (entry.target instanceof KeptResult) {
    keptResults--;
    entry.target.drop();
    return;
  }
  takenIds.delete(entry.id);
  if (entry.target === undefined) revokedAndTaken--;
  else if (entry.relay !== undefined) entry.relay.end();
  else if (entry.target instanceof Streamed) entry.target.close();
  else announceIfUnreferenced(entry.target);
}

/** Runs the object's `onUnreferenced` listeners, unless a reference to it is out. */
export function announceIfUnreferenced(target: object): void {
  const listeners = unreferencedListeners.get(target);
  if (listeners && !byTarget.get(target)?.count) notify(listeners);
}

/** Counts a reference to an object that has `onUnreferenced` listeners. Returns the function that ends it. */
export function holdIfWatched(target: unknown): (() => void) | undefined {
  if (!unreferencedListeners.get(target as object)?.size) return undefined;
  const entry = exportOf(target as object);
  countUp(entry);
  return () => countDown(entry, 1);
}

export function addReference(holder: Peer, entry: Export): void {
  countUp(entry);
  const holding = holder.holdings.get(entry.id);
  if (holding) holding.count++;
  else holder.holdings.set(entry.id, { entry, count: 1 });
}

/** Makes the place for a call's outcome, which the caller holds from now on under an ID of its own choice. */
export function keepResultFor(caller: Peer, id: number, targetId: number): KeptResult {
  if (id < FIRST_KEPT_ID || id >= 2 * FIRST_KEPT_ID || caller.holdings.has(id))
    throw new BadMessage(`A result cannot be kept under the ID ${id}.`);
  // An honest caller stops at its own limit.
  if (!caller.transport.isInProcess && caller.holdings.size > 2 * settings.maxReferences)
    caller.transport.disconnect('holds more results than maxReferences allows');
  const result = new KeptResult();
  const entry = new Export(result, NO_METHODS);
  entry.count = 1;
  entry.origin = caller.holdings.get(targetId)?.entry.origin ?? entry;
  keptResults++;
  caller.holdings.set(id, { entry, count: 1 });
  return result;
}

function notHeld(peer: Peer, id: number): never {
  throw new InvalidReference(`${peer.title} holds no object ${id} here.`);
}

export function holdingOf(peer: Peer, id: number): Holding {
  return peer.holdings.get(id) ?? notHeld(peer, id);
}

export function revokedError({ endedHome }: Export): InvalidReference {
  if (endedHome !== undefined) return spaceDied(endedHome, UNEXPLAINED);
  return new InvalidReference('The object has been revoked by its home.');
}

/** The entry that an ID from this peer names, if the peer may use it. */
export function usableBy(peer: Peer, id: number): Export {
  const { entry } = peer.holdings.get(id) ?? notHeld(peer, id);
  if (entry.target === undefined) throw revokedError(entry);
  return entry;
}

export function takeBack(peer: Peer, id: number, released: number): void {
  const holding = holdingOf(peer, id);
  const refs = holding.count;
  if (released > refs) {
    const message = `${peer.title} released ${released} references to object ${id}, but holds ${refs}.`;
    throw new RefCountException({ message, refs, released });
  }
  holding.count -= released;
  if (holding.count === 0) peer.holdings.delete(id);
  countDown(holding.entry, released);
}

export function dropHoldingsOf(peer: Peer): void {
  for (const { entry, count } of peer.holdings.values()) countDown(entry, count);
  peer.holdings.clear();
}

export function revokeExport(target: object, endedHome?: Identity): void {
  const entry = byTarget.get(target);
  if (entry === undefined) return;
  const next = new Export(target, entry.table);
  next.sentTable = entry.sentTable;
  byTarget.set(target, next);
  entry.endedHome = endedHome;
  revokeEntry(entry);
}

export function revokeEntry(entry: Export): void {
  entry.target = undefined;
  if (entry.count === 0) return;
  revokedAndTaken++;
  for (const peer of allPeers()) {
    if (peer.holdings.has(entry.id)) sendRevoked(peer, entry);
  }
}

export function sendRevoked(holder: Peer, { id, endedHome }: Export): void {
  sendControl(holder.transport, Request.Revoked, endedHome ? [id, endedHome.pid, endedHome.threadId] : [id]);
}

/** The object of this ID, if some peer holds it. */
export function heldExport(id: number): Export | undefined {
  return allPeers()
    .find(({ holdings }) => holdings.has(id))
    ?.holdings.get(id)?.entry;
}

export function listenForUnreferenced(target: object, listener: () => void): () => void {
  const listeners = unreferencedListeners.get(target) ?? new Set();
  unreferencedListeners.set(target, listeners);
  return subscribe(listeners, listener);
}

export function countExports(): number {
  return takenIds.size - revokedAndTaken + keptResults;
}
