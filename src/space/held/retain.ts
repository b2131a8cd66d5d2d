// Holds references for the broker itself, such as a ticket's, whatever the user releases meanwhile.

import { Request, SELF } from '../../transport/pib/layout.js';
import { submitControl } from '../../transport/pib/send-control.js';
import { countDown, countUp, exportOf, revokedError } from '../exports.js';
import { handleOf } from '../handles.js';
import { arrive, drop, type MakeRemote, newImport } from '../imports.js';
import type { Import } from '../tables.js';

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
    failure: () => (entry.target === undefined ? revokedError(entry) : undefined),
    sendable: () => target,
    obtain: () => target,
    letGo: () => countDown(entry, 1),
  };
}

/** A reference to another space's object that is apart from the user's, with an entry of its own. */
export class HeldImport {
  readonly entry: Import;

  constructor(original: Import, context: string) {
    if (!original.isUsable()) throw original.failure(context);
    original.checkMayBeHandedOn(context);
    const { home, homeId, table } = original;
    this.entry = newImport(home, homeId, table);
    this.entry.passport = original.passport;
    this.grantToSelf();
    home.retained.set(homeId, (home.retained.get(homeId) ?? new Set()).add(this.entry));
  }

  /** The user's remote, with one more reference. */
  obtain(makeRemote: MakeRemote): object {
    const { home, homeId, table, passport } = this.entry;
    this.grantToSelf();
    const remote = arrive(home, homeId, table, makeRemote);
    (home.imports.get(homeId) as Import).passport = passport;
    return remote;
  }

  letGo(): void {
    const { entry } = this;
    const siblings = entry.home.retained.get(entry.homeId);
    if (entry.isUsable()) drop(entry, 1);
    if (siblings?.delete(entry) && siblings.size === 0) entry.home.retained.delete(entry.homeId);
  }

  private grantToSelf(): void {
    submitControl(this.entry.home.transport, Request.Grant, [SELF, this.entry.homeId]);
  }
}

function retainRemote(original: Import, context: string, makeRemote: MakeRemote): Retained {
  const held = new HeldImport(original, context);
  const { entry } = held;
  return {
    failure: () => (entry.isUsable() ? undefined : entry.failure()),
    sendable: () => makeRemote(entry),
    obtain: () => held.obtain(makeRemote),
    letGo: () => held.letGo(),
  };
}

/** Takes one more reference to the object. The caller owns it, and must call `letGo` once. */
export function retain(object: object, context: string, makeRemote: MakeRemote): Retained {
  const handle = handleOf(object);
  return handle ? retainRemote(handle.entry, context, makeRemote) : retainOwn(object);
}
