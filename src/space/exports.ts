// This space's own objects: their IDs, and who holds how many references to each.
import { InvalidReference } from '../errors/exceptions.js';
import { markedByReference } from '../marshal/kinds.js';
import { deriveTable } from '../marshal/method-table.js';
import { FOREIGN } from '../wire/layout.js';
import { Export, type Peer } from './tables.js';

const byTarget = new WeakMap<object, Export>();
/** The entries with references out. */
const byId = new Map<number, Export>();
let lastId = 0;

export function markByReference(target: object): void {
  markedByReference.add(target);
}

export function exportOf(target: object): Export {
  let entry = byTarget.get(target);
  if (entry === undefined) {
    entry = new Export(target, deriveTable(target));
    byTarget.set(target, entry);
  }
  return entry;
}

/** The ID under which to send an entry. An ID is taken again only when no space holds it. */
export function idToSend(entry: Export): number {
  if (entry.count > 0 || (entry.id !== 0 && !byId.has(entry.id))) return entry.id;
  do lastId = (lastId % (FOREIGN - 1)) + 1;
  while (byId.has(lastId));
  return lastId;
}

export function addReference(holder: Peer, entry: Export, id: number): void {
  entry.id = id;
  if (entry.count++ === 0) byId.set(id, entry);
  const holding = holder.holdings.get(id);
  if (holding) holding.count++;
  else holder.holdings.set(id, { entry, count: 1 });
}

/** The entry that an ID from this peer names. */
export function heldBy(peer: Peer, id: number): Export {
  const holding = peer.holdings.get(id);
  if (holding === undefined)
    throw new InvalidReference(`Thread ${peer.threadId} holds no object ${id} here.`);
  return holding.entry;
}

export function dropHoldingsOf(peer: Peer): void {
  for (const { entry, count } of peer.holdings.values()) {
    entry.count -= count;
    if (entry.count === 0) byId.delete(entry.id);
  }
  peer.holdings.clear();
}

export function countExports(): number {
  return byId.size;
}
