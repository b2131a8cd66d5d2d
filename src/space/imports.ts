// Keeps the table of other spaces' objects, with one entry and one remote for each.

import type { MethodTable } from '../marshal/references/method-table.js';
import { FIRST_KEPT_ID, FOREIGN } from '../transport/pib/layout.js';
import { runtime } from '../transport/runtime.js';
import { Timer } from '../transport/timers.js';
import type { Identity } from '../transport/transport.js';
import { notify, subscribe } from './listeners.js';
import { allPeers } from './peers.js';
import { releaseSurplus } from './releases.js';
import { Import, ImportState, type Peer } from './tables.js';

export type MakeRemote = (entry: Import) => object;

// A remote keeps memory alive in its home's heap, which this heap's collector cannot see. Reporting it
// brings a collection about every 100,000 remotes, however large and quiet this heap is.
const BYTES_AT_HOME = 512;
const REPORTED_TOGETHER = 1024;
let unreported = 0;
let lastSerial = 0;

function reportToCollector(change: number): void {
  unreported += change;
  if (unreported >= 0 && unreported < 2 * REPORTED_TOGETHER) return;
  const batch = unreported < 0 ? -REPORTED_TOGETHER : REPORTED_TOGETHER;
  unreported -= batch;
  runtime.adjustExternalMemory(batch * BYTES_AT_HOME);
}

const collected = new FinalizationRegistry<Import>((entry) => {
  reportToCollector(-1);
  if (entry.isUsable()) drop(entry, entry.local);
});

function weaken(entry: Import, remote: object): void {
  // A kept result never arrives again, so nothing has to find its remote.
  if (entry.homeId < FIRST_KEPT_ID) entry.remote = new WeakRef(remote);
  collected.register(remote, entry);
  reportToCollector(1);
}

// Watching a remote for collection costs more than the call that brought it, and a result is often
// released within the same turn of the event loop.
const MOST_RECENT = 1024;
let recent: Import[] = [];

function weakenRecent(): void {
  for (const entry of recent) {
    if (entry.strongRemote !== undefined && entry.isUsable()) weaken(entry, entry.strongRemote);
    entry.strongRemote = undefined;
  }
  recent = [];
}

function weakenLater(entry: Import, remote: object): void {
  entry.strongRemote = remote;
  const count = recent.push(entry);
  if (count === 1) new Timer(0, weakenRecent);
  else if (count === MOST_RECENT) weakenRecent();
}

/** An entry with one reference, which no table leads to yet. */
export function newImport(home: Peer, homeId: number, table: MethodTable): Import {
  lastSerial = (lastSerial + 1) % FOREIGN;
  const entry = new Import(home, homeId, FOREIGN + lastSerial, table);
  entry.local = entry.orb = 1;
  return entry;
}

/** Counts one delivered reference, and returns the object's remote. Whoever gets that owns the reference. */
export function arrive(
  home: Peer,
  homeId: number,
  table: MethodTable,
  makeRemote: MakeRemote,
  isResult = false,
): object {
  const known = home.imports.get(homeId);
  if (known !== undefined) {
    const remote = known.strongRemote ?? known.remote?.deref();
    if (remote !== undefined) {
      known.local++;
      known.orb++;
      return remote;
    }
    // The remote has been collected, and its finalizer has yet to run. That will find the entry released.
    drop(known, known.local);
  }
  const entry = newImport(home, homeId, table);
  const remote = makeRemote(entry);
  if (isResult) weakenLater(entry, remote);
  else weaken(entry, remote);
  home.imports.set(homeId, entry);
  return remote;
}

/** Counts a reference that arrived without its home's knowing. The home's count lasts until the last is dropped. */
export function retain(entry: Import): void {
  entry.local++;
}

/** Drops references of a usable entry, which has at least so many. */
export function drop(entry: Import, count: number): void {
  entry.local -= count;
  releaseSurplus(entry);
  if (entry.local > 0) return;
  entry.state = ImportState.Released;
  entry.deathWatch = undefined;
  if (entry.home.imports.get(entry.homeId) === entry) entry.home.imports.delete(entry.homeId);
}

export function receiveRevocation(home: Peer, homeId: number, endedHome: Identity | undefined): void {
  const relay = home.relays.get(homeId);
  for (const entry of [home.imports.get(homeId), ...(home.retained.get(homeId) ?? [])]) {
    if (!entry?.isUsable()) continue;
    const { deathWatch } = entry;
    drop(entry, entry.local);
    entry.state = ImportState.Revoked;
    entry.endedHome = endedHome;
    if (deathWatch) notify(deathWatch.listeners, entry.failure());
  }
  relay?.revoke(endedHome);
}

export function dropImportsFrom(home: Peer): void {
  for (const entry of home.imports.values()) {
    if (entry.deathWatch === undefined) continue;
    notify(entry.deathWatch.listeners, entry.failure());
    entry.deathWatch = undefined;
    home.isEndReported = true;
  }
  home.imports.clear();
  const { label, threadId, pid } = home;
  for (const relay of home.relays.values()) relay.revoke({ label, threadId, pid });
}

export function listenForDeath(entry: Import, remote: object, listener: (error: Error) => void): () => void {
  const deathWatch = entry.deathWatch ?? { remote, listeners: new Set() };
  const { listeners } = deathWatch;
  const unsubscribe = subscribe(listeners, listener);
  if (entry.isUsable()) entry.deathWatch = deathWatch;
  else notify(listeners, entry.failure());
  return unsubscriberOf(entry, listeners, unsubscribe);
}

// A separate function, so that the returned closure does not capture the remote and keep it from collection.
function unsubscriberOf(entry: Import, listeners: ReadonlySet<unknown>, unsubscribe: () => void): () => void {
  return () => {
    unsubscribe();
    if (listeners.size === 0 && entry.deathWatch?.listeners === listeners) entry.deathWatch = undefined;
  };
}

export function countImports(): number {
  return allPeers().reduce((count, peer) => count + peer.imports.size, 0);
}
