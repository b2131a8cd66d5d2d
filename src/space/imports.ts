// Other spaces' objects: one entry and one remote for each.
import type { MethodTable } from '../marshal/references/method-table.js';
import { addon } from '../transport/addon/binding.js';
import { FOREIGN } from '../transport/pib/layout.js';
import { Timer } from '../transport/timers.js';
import { notify, subscribe } from './listeners.js';
import { allPeers } from './peers.js';
import { releaseSurplus } from './releases.js';
import { Import, type Peer, Standing } from './tables.js';

export type MakeRemote = (entry: Import) => object;

// A remote keeps memory alive in its home's heap, which this heap's collector cannot see. Reporting it
// brings a collection about every 100,000 remotes, however large and quiet this heap is.
const BYTES_AT_HOME = 512;
const REPORTED_TOGETHER = 1024;
let unreported = 0;
let lastSerial = 0;

function report(change: number): void {
  unreported += change;
  if (unreported >= 0 && unreported < 2 * REPORTED_TOGETHER) return;
  const batch = unreported < 0 ? -REPORTED_TOGETHER : REPORTED_TOGETHER;
  unreported -= batch;
  addon.adjustExternalMemory(batch * BYTES_AT_HOME);
}

const collected = new FinalizationRegistry<Import>((entry) => {
  report(-1);
  if (entry.isUsable()) drop(entry, entry.local);
});

function weaken(entry: Import, remote: object): void {
  entry.remote = new WeakRef(remote);
  collected.register(remote, entry);
  report(1);
}

// Watching a remote for collection costs more than the call that brought it, and a result is often
// released within the same turn of the event loop.
const MOST_YOUNG = 1024;
let young: Import[] = [];

function weakenYoung(): void {
  for (const entry of young) {
    if (entry.young !== undefined && entry.isUsable()) weaken(entry, entry.young);
    entry.young = undefined;
  }
  young = [];
}

function weakenLater(entry: Import, remote: object): void {
  entry.young = remote;
  const count = young.push(entry);
  if (count === 1) new Timer(0, weakenYoung);
  else if (count === MOST_YOUNG) weakenYoung();
}

/** An entry with one reference, which no table leads to yet. */
export function newImport(home: Peer, homeId: number, table: MethodTable): Import {
  lastSerial = (lastSerial + 1) % FOREIGN;
  const entry = new Import(home, homeId, FOREIGN + lastSerial, table);
  entry.local = entry.orb = 1;
  return entry;
}

/** Counts one delivered reference, and returns the object's remote. */
export function arrive(
  home: Peer,
  homeId: number,
  table: MethodTable,
  makeRemote: MakeRemote,
  isResult = false,
): object {
  const known = home.imports.get(homeId);
  if (known !== undefined) {
    const remote = known.young ?? known.remote?.deref();
    if (remote !== undefined) {
      known.local++;
      known.orb++;
      return remote;
    }
    // Collected, with its finalizer still to come. That will find the entry released.
    drop(known, known.local);
  }
  const entry = newImport(home, homeId, table);
  const remote = makeRemote(entry);
  if (isResult) weakenLater(entry, remote);
  else weaken(entry, remote);
  home.imports.set(homeId, entry);
  return remote;
}

/** Drops references of a usable entry, which has at least so many. */
export function drop(entry: Import, count: number): void {
  entry.local -= count;
  releaseSurplus(entry);
  if (entry.local > 0) return;
  entry.standing = Standing.Released;
  entry.mourners = undefined;
  if (entry.home.imports.get(entry.homeId) === entry) entry.home.imports.delete(entry.homeId);
}

export function receiveRevocation(home: Peer, homeId: number): void {
  for (const entry of [home.imports.get(homeId), ...(home.retained.get(homeId) ?? [])]) {
    if (!entry?.isUsable()) continue;
    const { mourners } = entry;
    drop(entry, entry.local);
    entry.standing = Standing.Revoked;
    if (mourners) notify(mourners.listeners, entry.failure());
  }
}

export function dropImportsFrom(home: Peer): void {
  for (const entry of home.imports.values()) {
    if (entry.mourners === undefined) continue;
    notify(entry.mourners.listeners, entry.failure());
    entry.mourners = undefined;
    home.isEndReported = true;
  }
  home.imports.clear();
}

export function listenForDeath(entry: Import, remote: object, listener: (error: Error) => void): () => void {
  const mourners = entry.mourners ?? { remote, listeners: new Set() };
  const { listeners } = mourners;
  const unsubscribe = subscribe(listeners, listener);
  if (entry.isUsable()) entry.mourners = mourners;
  else notify(listeners, entry.failure());
  return unsubscriberOf(entry, listeners, unsubscribe);
}

// Apart, so that the function it returns does not hold the remote.
function unsubscriberOf(entry: Import, listeners: ReadonlySet<unknown>, unsubscribe: () => void): () => void {
  return () => {
    unsubscribe();
    if (listeners.size === 0 && entry.mourners?.listeners === listeners) entry.mourners = undefined;
  };
}

export function countImports(): number {
  return allPeers().reduce((count, peer) => count + peer.imports.size, 0);
}
