// Holds references for the broker itself, such as a ticket's, whatever the user releases meanwhile.

import { inbox } from '../transport/inbox.js';
import { Request } from '../transport/pib/layout.js';
import { submitControl } from '../transport/pib/send-control.js';
import { countDown, countUp, exportOf, revokedError } from './exports.js';
import { handleOf } from './handles.js';
import { arrive, drop, type MakeRemote, newImport } from './imports.js';
import type { Import } from './tables.js';

export interface Retained {
  /** Why the reference is dead, if it is. */
  failure(): Error | undefined;
  /** What to put in a message. */
  sendable(): object;
  /** The object, or a remote with one more reference, for this space's own code. */
  obtain(): object;
  letGo(): void;
}

function retainOwn(target: object): Retained {
  const entry = exportOf(target);
  countUp(entry);
  return {
    failure: () => (entry.target === undefined ? revokedError() : undefined),
    sendable: () => target,
    obtain: () => target,
    letGo: () => countDown(entry, 1),
  };
}

function retainRemote(original: Import, context: string, makeRemote: MakeRemote): Retained {
  if (!original.isUsable()) throw original.failure(context);
  original.checkMayBeHandedOn(context);
  const { home, homeId, table } = original;
  const grantToSelf = (): void => submitControl(home.transport, Request.Grant, [inbox.space, homeId]);
  grantToSelf();
  const entry = newImport(home, homeId, table);
  const siblings = home.retained.get(homeId) ?? new Set();
  home.retained.set(homeId, siblings.add(entry));
  return {
    failure: () => (entry.isUsable() ? undefined : entry.failure()),
    sendable: () => makeRemote(entry),
    obtain() {
      grantToSelf();
      return arrive(home, homeId, table, makeRemote);
    },
    letGo() {
      if (entry.isUsable()) drop(entry, 1);
      siblings.delete(entry);
      if (siblings.size === 0) home.retained.delete(homeId);
    },
  };
}

/** Takes one more reference to the object. The caller owns it, and must call `letGo` once. */
export function retain(object: object, context: string, makeRemote: MakeRemote): Retained {
  const handle = handleOf(object);
  return handle ? retainRemote(handle.entry, context, makeRemote) : retainOwn(object);
}
