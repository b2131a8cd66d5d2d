// Gives references back to their homes, many to a message.

import { Request } from '../transport/pib/layout.js';
import { MOST_WORDS, sendControl } from '../transport/pib/send-control.js';
import type { Import, Peer } from './tables.js';

/** Its `then` queues a microtask at a fraction of the cost of `queueMicrotask`. */
const RESOLVED = Promise.resolve();
const waiting = new Set<Peer>();

/** Runs ahead of any other message to the peer, so that a call sees the releases made before it. */
export function flushReleases(home: Peer): void {
  const words = home.releases;
  home.releases = [];
  if (home.ending === undefined) sendControl(home.transport, Request.Release, words);
}

function flushAll(): void {
  for (const home of waiting) if (home.releases.length > 0) flushReleases(home);
  waiting.clear();
}

/** Gives back what the broker has delivered and this space's code no longer holds. */
export function releaseSurplus(entry: Import): void {
  if (entry.orb <= entry.local) return;
  const { home } = entry;
  home.releases.push(entry.homeId, entry.orb - entry.local);
  entry.orb = entry.local;
  if (home.releases.length === MOST_WORDS) flushReleases(home);
  if (waiting.size === 0) RESOLVED.then(flushAll);
  waiting.add(home);
}
