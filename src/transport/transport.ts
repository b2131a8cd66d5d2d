// What the broker needs in order to reach one peer. Above this folder, only the code that starts or finds a
// peer knows which transport that is.
import type { Incoming } from './pib/incoming.js';

/** Why a message was not sent. */
export enum Refusal {
  PeerEnded = 1,
  BadMessage = 2,
  ShortMessage = 3,
  TooLarge = 4,
  BacklogFull = 5,
  NoMemory = 6,
}

export enum Submission {
  /** Checks, copies and relocates the message, and wakes the peer. */
  Send,
  /** Says what `Send` would, and sends nothing. */
  Probe,
  /** Holds the message back. It goes just ahead of the next that is sent, and only if that one goes. */
  Stage,
}

/** Whether a call's caller still wants its reply. */
export enum Interest {
  Awaited = 0,
  Cancelled = 1,
  CallerEnded = 2,
}

/** The source of a segment that lies outside the outbox. The transport copies it, and keeps nothing. */
export type Attachment = Uint8Array | string;

/** Numbers for lists of keys, which mean the same to every peer that has this registry. */
export interface ShapeRegistry {
  /** -1 if a shape that has been in only so many messages may not take up room. */
  numberOf(keys: string, messages: number): number;
  keysOf(number: number): string | undefined;
}

/** Carries the values that cannot be written as bytes, such as shared memory, ahead of their message. */
export interface HostedValues {
  /** The values' keys, if the peer has them all already. */
  knownKeys(values: readonly object[]): number[] | undefined;
  /** Gets the values to the peer and returns their keys. It detaches all that is `moved`, or throws and
   * detaches none. If their message then fails, call `withdraw`. */
  send(values: readonly object[], moved: ReadonlySet<object> | undefined, context: string): number[];
  /** Tells the peer to forget all that it has been sent so far. */
  withdraw(): void;
  /** The values that a message from the peer names, if it names any. */
  read(message: Incoming): object[] | undefined;
  /** Lets go of the peer's values up to this key. */
  forget(upToKey: number): void;
}

/** Who a space is, for errors. */
export interface Identity {
  /** Such as "thread 3" or "process 4711". */
  readonly label: string;
  readonly threadId: number;
  readonly pid: number;
}

/** What a message's writer has to know of its receiver. */
export interface Destination {
  readonly shapes: ShapeRegistry | undefined;
  /** It can be sent what is tied to this process, and can hold an object of any thread here. */
  readonly isInProcess: boolean;
}

/** Messages from every peer arrive in the one inbox, in the order in which each peer sent them. */
export interface Transport extends Identity, Destination {
  /** The peer's number in envelopes. */
  readonly space: number;
  readonly hosted: HostedValues;
  /** It may close this space, or put it in a pool. Another process may only if it started this one. */
  readonly mayControl: boolean;
  /** How the peer broke the protocol, if it has been disconnected for that. */
  readonly fault: string | undefined;

  /** Acts on the message whose head lies at this offset of the pinned outbox. */
  submit(how: Submission, head: number, attachments: Attachment[] | undefined): Refusal | undefined;
  dropStaged(): void;
  /** Whether the peer has taken all that it was sent. */
  hasCaughtUp(): boolean;

  /** Puts the call last taken back on the peer's backlog. Returns the bytes to `credit` when it starts. */
  withhold(): number;
  credit(bytes: number): void;

  /** Lets the peer see that a call is cancelled, even while it reads no messages. */
  markCancelled(call: number, isCancelled: boolean): void;
  /** The same, seen from the callee. */
  interestIn(call: number): Interest;

  /** Resolves when the peer can be sent all kinds of value, or when waiting for that would hold up too long. */
  prepare(): Promise<void>;
  /** For a peer that is about to be handed a reference to an object of this one's. */
  introduce(other: Transport): void;

  /** Zeroed memory that the peer can have too, if there can be any. */
  sharedMemory(bytes: number): ArrayBufferLike | undefined;
  /** For a peer that has broken the protocol. A thread is this program's own code, and is left connected. */
  disconnect(fault: string): void;

  /** Frees what is left once the notice of the peer's end has been dealt with. */
  close(): void;
}
