// The entries of this space's ID tables. docs/internals/protocol.md states the rules that they keep.

import { InvalidArgument, InvalidReference, SpaceDied } from '../errors/exceptions.js';
import type { MethodTable } from '../marshal/references/method-table.js';
import { FIRST_KEPT_ID } from '../transport/pib/layout.js';
import type { Transport } from '../transport/transport.js';
import { ReceivedDescriptions, SentDescriptions } from './messages/description-exchange.js';

/** How a thread ended, as far as this space knows. */
export interface Ending {
  /** Completes "Thread 3 ...". */
  readonly how: string;
  readonly cause?: unknown;
}

/** What the holder of a thread's `Worker` learns of its end. */
export interface Explanation {
  /** The best that is known so far. */
  readonly ending: Ending;
  /** Runs the listener once the thread has exited, even if it has already. Returns the unsubscriber. */
  onExit(listener: () => void): () => void;
}

export const UNEXPLAINED: Ending = { how: 'has ended' };

export function spaceDied(threadId: number, ending: Ending, context?: string): SpaceDied {
  const message = `${context ? `${context}(): thread` : 'Thread'} ${threadId} ${ending.how}.`;
  return new SpaceDied({ message, threadId }, 'cause' in ending ? { cause: ending.cause } : undefined);
}

/** Another space, from the first message or reference until its end has been dealt with. */
export class Peer {
  readonly transport: Transport;
  readonly space: number;
  readonly threadId: number;
  /** What it holds of this space's objects, by ID. Only these are served to it. */
  readonly holdings = new Map<number, Holding>();
  /** What this space holds of its objects, by their IDs there. */
  readonly imports = new Map<number, Import>();
  /** The same, for references that the broker holds apart from the user's. */
  readonly retained = new Map<number, Set<Import>>();
  /** Pairs of an ID and a count, to be given back in one message. */
  releases: number[] = [];
  readonly sentDescriptions: SentDescriptions;
  readonly receivedDescriptions = new ReceivedDescriptions();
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
    this.threadId = transport.threadId;
    this.sentDescriptions = new SentDescriptions(transport);
  }

  died(context?: string): SpaceDied {
    return spaceDied(this.threadId, this.ending ?? UNEXPLAINED, context);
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
      `${context}(): a result that has not been awaited can go only to its own home, thread ${this.home.threadId}. Await it first.`,
    );
  }

  /** Why it is not usable. */
  failure(context?: string, subject = 'the remote'): InvalidReference {
    if (this.state === ImportState.Held) return this.home.died(context);
    const reason =
      this.state === ImportState.Released
        ? 'has been released'
        : `was revoked by thread ${this.home.threadId}`;
    return new InvalidReference(context ? `${context}(): ${subject} ${reason}.` : `The remote ${reason}.`);
  }
}
