// The entries of this space's ID tables. docs/internals/protocol.md states the rules that they keep.

import { InvalidArgument, InvalidReference, SpaceDied } from '../errors/exceptions.js';
import { ReceivedPreviews } from '../marshal/previews/received-previews.js';
import type { MethodTable } from '../marshal/references/method-table.js';
import { FIRST_KEPT_ID } from '../transport/pib/layout.js';
import type { Identity, Transport } from '../transport/transport.js';
import { ReceivedDescriptions, SentDescriptions } from './messages/description-exchange.js';

/** How a thread or a process ended, as far as this space knows. */
export interface Ending {
  /** Completes "Thread 3 ...". */
  readonly how: string;
  readonly cause?: unknown;
  readonly exitCode?: number | undefined;
  readonly signal?: string | undefined;
}

/** What the holder of a thread's `Worker` learns of its end. */
export interface Explanation {
  /** The best that is known so far. */
  readonly ending: Ending;
  /** Runs the listener once the thread has exited, even if it has already. Returns the unsubscriber. */
  onExit(listener: () => void): () => void;
}

export const UNEXPLAINED: Ending = { how: 'has ended' };

/** A label at the start of a sentence. */
export function titleOf({ label }: Identity): string {
  return label[0].toUpperCase() + label.slice(1);
}

export function threadIdentity(threadId: number): Identity {
  return { label: `thread ${threadId}`, threadId, pid: process.pid };
}

/** The home of every object that a bridge reaches. */
export const NETWORK: Identity = { label: 'the network connection', threadId: -1, pid: process.pid };

export function spaceDied(who: Identity, ending: Ending, context?: string): SpaceDied {
  const { how, ...details } = ending;
  const message = `${context ? `${context}(): ${who.label}` : titleOf(who)} ${how}.`;
  return new SpaceDied({ ...details, message, threadId: who.threadId, pid: who.pid });
}

/** Names an object across processes: its home's process, its ID there, and a word that only that can make. */
export type Passport = readonly [pid: number, id: number, seal: number];

/** What serves an object of a third space to those who cannot reach its home. relays.ts has the class. */
export interface Relaying {
  /** Its object has been revoked, or its home has ended. */
  revoke(endedHome?: Identity): void;
  /** Nobody holds it any more. */
  end(): void;
}

/** Another space, from the first message or reference until its end has been dealt with. */
export class Peer implements Identity {
  readonly transport: Transport;
  readonly space: number;
  /** What it holds of this space's objects, by ID. Only these are served to it. */
  readonly holdings = new Map<number, Holding>();
  /** What this space holds of its objects, by their IDs there. */
  readonly imports = new Map<number, Import>();
  /** The same, for references that the broker holds apart from the user's. */
  readonly retained = new Map<number, Set<Import>>();
  /** The same, for its objects that this space relays. */
  readonly relays = new Map<number, Relaying>();
  /** Of the objects that it relays in its next message, by their IDs. */
  passports: Map<number, Passport> | undefined = undefined;
  /** Pairs of an ID and a count, to be given back in one message. */
  releases: number[] = [];
  readonly sentDescriptions: SentDescriptions;
  readonly receivedDescriptions = new ReceivedDescriptions();
  readonly previews = new ReceivedPreviews();
  /** Whoever holds its `Worker` will learn why it ended, a little after the notice that it has. */
  explanation: Explanation | undefined = undefined;
  /** Its end has been passed, with its cause, to a call or a listener of the user's. */
  isEndReported = false;
  /** Set once its calls have been rejected and its references dropped. */
  ending: Ending | undefined = undefined;
  readonly endListeners: (() => void)[] = [];
  /** The calls made to it that have no reply yet. */
  unanswered = 0;
  /** All the calls that were ever made on its objects. The broker's own requests do not count. */
  callsMade = 0;
  /** Hears of each call to it that is cancelled. Cleared at its end. */
  onCancel: ((call: never) => void) | undefined = undefined;
  /** For a pool's worker that shares no memory with the pool. Cleared at its end. */
  onHeapFull: (() => void) | undefined = undefined;
  /** It has been sent one-way calls since it was last asked to finish them. */
  hasOneWayCalls = false;
  /** The bytes of replies sent to it since the last Ping, and the Pings that it has yet to answer. */
  replyBytes = 0;
  pings = 0;
  /** Its calls wait, because it is slow to take their replies. */
  isHeldBack = false;

  constructor(transport: Transport) {
    this.transport = transport;
    this.space = transport.space;
    this.sentDescriptions = new SentDescriptions(transport);
  }

  get threadId(): number {
    return this.transport.threadId;
  }

  get pid(): number {
    return this.transport.pid;
  }

  get label(): string {
    return this.transport.label;
  }

  get title(): string {
    return titleOf(this);
  }

  died(context?: string): SpaceDied {
    return spaceDied(this, this.ending ?? UNEXPLAINED, context);
  }
}

/** An object of this space that goes by reference. Only its holders' entries keep it from collection. */
export class Export {
  /** Undefined once revoked. The entry then only keeps its ID taken until its holders have heard. */
  target: object | undefined;
  table: MethodTable;
  /** The table that it last went out with. An object without a schema keeps those methods. */
  sentTable: MethodTable | undefined = undefined;
  id = 0;
  /** How often the IDs had wrapped around when it got this one. */
  idWraps = 0;
  wasSent = false;
  /** The references that are out, tickets included. */
  count = 0;
  /** Calls on it, or on the results kept from it, that have left the inbox and wait their turn. */
  waitingCalls = 0;
  /** For a kept result, the object that its chain began with. A blocked thread serves the two alike. */
  origin: Export = this;
  relay: Relaying | undefined = undefined;
  /** For a relay or a bridge's stand-in that was revoked because its object's home ended. */
  endedHome: Identity | undefined = undefined;

  constructor(target: object, table: MethodTable) {
    this.target = target;
    this.table = table;
  }
}

export interface Holding {
  readonly entry: Export;
  count: number;
}

export enum ImportState {
  Held,
  Released,
  Revoked,
}

/** An object of another space. The entry lasts as long as its remote: a later arrival gets a new one. */
export class Import {
  readonly home: Peer;
  readonly homeId: number;
  /** Its ID in this space, with the high bit set. */
  readonly id: number;
  readonly table: MethodTable;
  remote: WeakRef<object> | undefined = undefined;
  /** Holds a result's remote for the rest of its turn of the event loop, until it is put in a WeakRef. */
  strongRemote: object | undefined = undefined;
  /** The references that this space's code holds. */
  local = 0;
  /** The references that the broker has delivered, and that have not been put in a release. */
  orb = 0;
  state = ImportState.Held;
  /** For an object that came from another process, or through a relay. */
  passport: Passport | undefined = undefined;
  /** For a relayed object that was revoked because its real home ended. */
  endedHome: Identity | undefined = undefined;
  /** It is a stream, and its items have been asked for. */
  isBeingRead = false;
  /** While someone waits for the object's death, the remote is held against collection. */
  deathWatch: { readonly remote: object; readonly listeners: Set<(error: Error) => void> } | undefined =
    undefined;

  constructor(home: Peer, homeId: number, id: number, table: MethodTable) {
    this.home = home;
    this.homeId = homeId;
    this.id = id;
    this.table = table;
  }

  isUsable(): boolean {
    return this.state === ImportState.Held && this.home.ending === undefined;
  }

  /** A kept result has an ID only between its holder and its home, so nobody else can be given it. */
  checkMayBeHandedOn(context: string): void {
    if (this.homeId < FIRST_KEPT_ID) return;
    throw new InvalidArgument(
      `${context}(): a result that has not been awaited can go only to its own home, ${this.home.label}. Await it first.`,
    );
  }

  /** Why it is not usable. */
  failure(context?: string, subject = 'the remote'): InvalidReference {
    if (this.state === ImportState.Held) return this.home.died(context);
    if (this.endedHome !== undefined) return spaceDied(this.endedHome, UNEXPLAINED, context);
    const reason =
      this.state === ImportState.Released ? 'has been released' : `was revoked by ${this.home.label}`;
    return new InvalidReference(context ? `${context}(): ${subject} ${reason}.` : `The remote ${reason}.`);
  }
}
