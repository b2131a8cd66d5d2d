// Other spaces' objects: one entry and one remote for each.
import type { MethodTable } from '../marshal/method-table.js';
import { FOREIGN } from '../wire/layout.js';
import { allPeers } from './peers.js';
import { Import, type Peer } from './tables.js';

export type MakeRemote = (entry: Import) => object;

let lastSerial = 0;

/** Counts one delivered reference, and returns the object's remote. */
export function arrive(home: Peer, homeId: number, table: MethodTable, makeRemote: MakeRemote): object {
  let entry = home.imports.get(homeId);
  if (entry === undefined) {
    lastSerial = (lastSerial + 1) % FOREIGN;
    entry = new Import(home, homeId, FOREIGN + lastSerial, table);
    home.imports.set(homeId, entry);
  }
  let remote = entry.remote?.deref();
  if (remote === undefined) {
    remote = makeRemote(entry);
    entry.remote = new WeakRef(remote);
  }
  entry.local++;
  entry.orb++;
  return remote;
}

export function dropImportsFrom(home: Peer): void {
  home.imports.clear();
}

export function countImports(): number {
  return allPeers().reduce((count, peer) => count + peer.imports.size, 0);
}
