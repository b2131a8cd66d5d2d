// Hands a reference on across the border of a process. Only threads can agree on a grant at once, so the
// giver keeps the reference and exports a relay for it. docs/internals/protocol.md has the rules.
import type { Identity } from '../transport/transport.js';
import { freshId, revokeEntry } from './exports.js';
import { attachHandle, type Handle } from './handles.js';
import { HeldImport } from './retain.js';
import { Export, type Import, type Peer, type Relaying } from './tables.js';

export class Relay extends HeldImport implements Handle, Relaying {
  readonly remote: object = this;
  readonly view = undefined;
  readonly exported: Export;

  constructor(original: Import, context: string) {
    super(original, context);
    attachHandle(this, this);
    this.exported = new Export(this, original.table);
    this.exported.id = freshId();
    this.exported.relay = this;
    original.home.relays.set(original.homeId, this);
  }

  revoke(endedHome?: Identity): void {
    this.exported.endedHome = endedHome;
    revokeEntry(this.exported);
    this.end();
  }

  end(): void {
    this.entry.home.relays.delete(this.entry.homeId);
    this.letGo();
  }
}

export function needsRelay({ home }: Import, receiver: Peer): boolean {
  return home !== receiver && !(home.transport.isInProcess && receiver.transport.isInProcess);
}

/** One serves every holder, so that an object has one remote at each. It ends when its count falls to 0. */
export function relayFor(entry: Import, context: string): Relay {
  if (!entry.isUsable()) throw entry.failure(context, 'a remote in the message');
  return (entry.home.relays.get(entry.homeId) as Relay | undefined) ?? new Relay(entry, context);
}
