// Gathers this space's figures.

import { countExports } from '../space/exports.js';
import { countImports } from '../space/imports.js';
import type { Traffic } from '../transport/inbox.js';
import { inbox } from '../transport/inbox.js';
import { countLinks } from '../transport/open-transport.js';
import { countPendingCalls } from './caller/pending.js';

/** A space's figures. Messages and bytes include the broker's own. */
export interface Stats extends Traffic {
  /** This space's objects to which a reference is out. */
  localObjects: number;
  /** Other spaces' objects that this one holds, roots included. */
  remoteObjects: number;
  /** Calls made here that have not settled. */
  pendingCalls: number;
  /** Connections to other processes whose messages go through shared memory. */
  sharedMemoryLinks: number;
  /** Those that could not share memory, and use only their socket. */
  socketLinks: number;
}

/** This space's figures, for monitoring and for finding leaks. */
export function stats(): Stats {
  return {
    localObjects: countExports(),
    remoteObjects: countImports(),
    pendingCalls: countPendingCalls(),
    ...countLinks(),
    ...inbox.traffic(),
  };
}
