// Hands a reference on across the border of a process. Only threads can agree on a grant at once, so the
// giver keeps the reference and exports a relay for it. docs/internals/protocol.md has the rules.
import { Streamed, type StreamSource } from '../../marshal/references/streamed.js';
import type { Identity } from '../../transport/transport.js';
import { freshId, revokeEntry } from '../exports.js';
import { attachHandle, type Handle } from '../handles.js';
import type { MakeRemote } from '../imports.js';
import { Export, type Import, type Peer, type Relaying } from '../tables.js';
import { HeldImport } from './retain.js';

export class Relay extends HeldImport implements Handle, Relaying {
  readonly remote: object = this;
  readonly view = undefined;
  readonly exported: Export;
  private stream: Streamed | undefined = undefined;

  constructor(original: Import, context: string) {
    super(original, context);
    attachHandle(this, this);
    this.exported = new Export(this, original.table);
    this.exported.id = freshId();
    this.exported.relay = this;
    original.home.relays.set(original.homeId, this);
  }

  /** For a relay of a stream. Pulls are not passed on: this space reads the items, and is their source. */
  streamed(makeRemote: MakeRemote): Streamed {
    this.stream ??= new Streamed(this.obtain(makeRemote) as StreamSource);
    return this.stream;
  }

  revoke(endedHome?: Identity): void {
    this.exported.endedHome = endedHome;
    revokeEntry(this.exported);
    this.end();
  }

  end(): void {
    this.entry.home.relays.delete(this.entry.homeId);
    // A stream that has lost its home fails by itself. Closing it would look like its proper end.
    if (this.entry.isUsable()) this.stream?.close();
    this.letGo();
  }
}

/** A grant would lose the passport, so an object of another process is relayed between threads too. */
export function needsRelay({ home, passport }: Import, receiver: Peer): boolean {
  return home !== receiver && (passport !== undefined || !receiver.transport.isInProcess);
}

/** One serves every holder, so that an object has one remote at each. It ends when its count falls to 0. */
export function relayFor(entry: Import, context: string): Relay {
  if (!entry.isUsable()) throw entry.failure(context, 'a remote in the message');
  return (entry.home.relays.get(entry.homeId) as Relay | undefined) ?? new Relay(entry, context);
}
