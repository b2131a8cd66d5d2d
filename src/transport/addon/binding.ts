// The types of the addon's functions, and the addon itself.
import type { Attachment, Interest, Refusal } from '../transport.js';
import { loadAddon } from './load-addon.js';

export const DEADLOCK = -1;
/** From `takeBlocking`: the thread has been terminated, and the runtime has left it running. */
export const STOPPED = -2;
export const NO_ROOT_YET = 0;
export const THREAD_ENDED = -1;
export const NO_SIDE_CHANNEL = -1;
export const NO_RECEIVER = -2;

type Submit = (head: number, attachments?: Attachment[]) => Refusal | undefined;

export interface Traffic {
  /** Bytes sent and not yet taken by their receivers. */
  backlogBytes: number;
  messagesSent: number;
  messagesReceived: number;
  bytesSent: number;
  bytesReceived: number;
}

export interface LinkDetails {
  /** From the system. */
  pid: number;
  threadId: number;
  /** The ID of the listener that accepted it, or 0. */
  listener: number;
  /** Its handshake has finished. */
  isOpen: boolean;
  sharesMemory: boolean;
  /** How the peer broke the protocol, if it did. It completes "The peer ...". */
  fault: string;
}

/** The number of a space in another process, or the name of an errno. */
export type Linked = number | string;

/** This space's end of the transport. */
export interface Port {
  readonly space: number;

  /** Names the memory that `send` reads, and the memory that `take` writes. */
  pinOutbox(bytes: Uint8Array): void;
  pinLanding(bytes: Uint8Array): void;
  /** Checks, copies and relocates the message whose head is at this offset, and rings the doorbell. */
  readonly send: Submit;
  /** Says what `send` would, and sends nothing. */
  readonly probe: Submit;
  /** Holds a message back, to be committed ahead of the next that is sent, and only if that one is. */
  readonly stage: Submit;
  dropStaged(): void;
  lastFault(): { reason: string; segment: number; len: number; expected: number };
  /** Lands the next message's body, or as much as fits, and returns its size: 0 if a short spin finds none. */
  take(): number;
  /** The same without the spin, and also 0 once the event loop is due a turn. */
  takeWithinSlice(): number;
  /** The same without the spin, and also 0 if the next message is no reply. */
  takeReply(): number;
  /** Like `take`, but first waits so long for a message. `DEADLOCK` if a wait on `peer` closes a cycle. */
  takeBlocking(peer: number, micros: number): number;
  /** Whether the last turn has time left, and more messages may come. */
  mayGoOn(): boolean;
  /** The bytes that this space has sent to that one, and that it has yet to take. */
  backlogTo(space: number): number;
  /** Puts the call last taken back on its sender's backlog. Returns the bytes to `credit` later. */
  withhold(sender: number): number;
  credit(sender: number, bytes: number): void;
  /** Makes the pump look at the demand again. */
  wake(): void;

  /** These consume a block of the message last taken. Region 0 is a body that did not fit. */
  copyBlock(region: number, target: Uint8Array): boolean;
  blockAsString(region: number, isWide: 0 | 1): string | undefined;
  /** These keep its blocks while other messages are taken. They nest. */
  setBlocksAside(): void;
  bringBlocksBack(): void;
  /** True if some of its blocks were dropped, for want of memory to list them. */
  lostBlocks(): boolean;

  /** Makes sure of a notice when the space ends, even if it has. Returns its thread's ID. */
  watch(space: number): number;
  forget(space: number): void;
  /** Ends the space of a terminated thread that cannot exit yet. Its peers get the notice now. */
  stop(space: number): void;
  /** Says how many side channels this space has opened so far. */
  offerSideChannels(count: number): void;
  /** A channel's number, the same each time; `NO_SIDE_CHANNEL` if none is free; or `NO_RECEIVER`. */
  sideChannelTo(space: number): number;
  sideChannelFrom(space: number): number;
  announceRoot(): void;
  /** A space, `THREAD_ENDED`, or `NO_ROOT_YET` with a notice to come when that may have changed. */
  findRoot(threadId: number): number;

  /** Returns the name of an errno, or nothing. A notice comes for each process that connects. */
  listen(path: string, id: number): string | undefined;
  stopListening(id: number): void;
  linkToListener(path: string): Linked;
  /** The caller owns the descriptor, unless it is -1. The child passes its copy to `linkToParent`. */
  linkToChild(): { peer: Linked; descriptor: number };
  closeDescriptor(descriptor: number): void;
  /** From then on, this process is killed when its parent ends. */
  linkToParent(descriptor: number): Linked;
  /** Undefined for a space of this process. */
  linkDetails(space: number): LinkDetails | undefined;
  /** Memory that this space and a peer share, if they can. It must never reach a user. */
  boardWith(space: number, bytes: number): ArrayBuffer | undefined;
  /** Ends a link once what is queued has gone, or at once if there is a fault. */
  closeLink(space: number, fault: string): void;
  /** Blocks until every link's queue is empty, or has stopped moving. */
  flushLinks(): void;
  /** With 0, later links use only their sockets. */
  shareMemory(isWanted: 0 | 1): void;
  /** Random, and the same in all the threads of this process. */
  secretWord(index: 0 | 1): number;

  markCancelled(callee: number, call: number, isCancelled: 0 | 1): void;
  interestIn(caller: number, call: number): Interest;
  /** The first of so many numbers for chains of blocking calls, which no other space gets. */
  reserveChains(count: number): number;

  configure(spinMicros: number, maxMessageBytes: number, maxBacklogBytes: number): void;
  /** Calls `onAlarm` after so long, in place of any earlier alarm. It does not keep the thread alive. */
  setAlarm(millis: number): void;
  traffic(): Traffic;
}

export interface Addon {
  /** Differs between binaries in one process. Copies of the package may share one, by a hard link. */
  readonly instance: string;
  open(
    threadId: number,
    copy: number,
    demand: Uint8Array,
    onMessages: () => void,
    onAlarm: () => void,
  ): Port | undefined;
  /** A number for this list of keys that holds in every space, or -1 if there is no room for more. */
  numberShape(keys: string, messages: number): number;
  shapeNumbered(number: number): string | undefined;
  /** Returns the count of 64-bit words, and writes them at this offset if they fit. */
  bigIntToWords(value: bigint, bytes: Uint8Array, at: number): number;
  bigIntFromWords(bytes: Uint8Array, at: number, count: number, isNegative: number): bigint;
  addressOf(bytes: Uint8Array): string;
  /** Whether this thread's event loop has a request that has not finished: a read, a write, a compression. */
  hasIoUnderWay(): boolean;
  /** A clock that all threads and processes share. */
  steadyMillis(): number;
  blocksInUse(): number;
  adjustExternalMemory(bytes: number): void;
  layout(): Record<string, number>;
}

const loaded = loadAddon();
export const addon = loaded.addon as Addon;
export const { copy } = loaded;
/** The same in all threads that import this copy of the package, and in no others. */
export const instance = `${addon.instance}.${copy}`;
