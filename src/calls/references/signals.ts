// Carries AbortSignals. A signal goes as a reference to one empty object, its source, however often it is sent.
// The sender tells the source's holders when the signal aborts, and revokes the source when it is collected.

import { BadMessage, SpaceDied } from '../../errors/exceptions.js';
import type { ClassCodec } from '../../marshal/classes/class-codecs.js';
import { reader } from '../../marshal/message/reader.js';
import type { Writer } from '../../marshal/message/writer.js';
import { UNTYPED } from '../../marshal/references/method.js';
import { carrying } from '../../marshal/values/error-codec.js';
import { Referenced } from '../../marshal/values/kinds.js';
import { knownExport, revokeExport } from '../../space/exports.js';
import { handleOf } from '../../space/handles.js';
import { drop, listenForDeath } from '../../space/imports.js';
import { allPeers, peerOf } from '../../space/peers.js';
import type { Peer } from '../../space/tables.js';
import { Request } from '../../transport/pib/layout.js';
import { queueMicrotask, Timer } from '../../transport/timers.js';
import { tell } from '../caller/ask.js';
import { hearAbort } from '../deadline.js';

/** How long word of an abort waits for the message that it was sent ahead of, which may have failed. */
const AHEAD_MILLIS = 60_000;

/** It must not lead to its signal, which could then never be collected. */
class Source {
  /** The reason, as `carrying` gives it. */
  aborted: Error | undefined = undefined;
}

const sources = new WeakMap<AbortSignal, Source>();
const collected = new FinalizationRegistry<Source>(revokeExport);

/** `isAhead` says that a message with the signal follows. */
function announce(source: Source, peer: Peer, isAhead: boolean): void {
  try {
    tell(peer, Request.Abort, new Referenced(source), source.aborted, isAhead);
  } catch {
    tell(peer, Request.Abort, new Referenced(source), carrying(undefined), isAhead);
  }
}

function sourceOf(signal: AbortSignal): Source {
  const known = sources.get(signal);
  if (known !== undefined) return known;
  const source = new Source();
  sources.set(signal, source);
  collected.register(signal, source);
  hearAbort(signal, () => {
    if (source.aborted !== undefined) return;
    source.aborted = carrying(signal.reason);
    const id = knownExport(source)?.id ?? 0;
    for (const peer of allPeers()) if (peer.holdings.has(id)) announce(source, peer, false);
  });
  return source;
}

// A separate function, so that the closure does not capture the signal.
function announceAheadIfAborted(writer: Writer, source: Source): void {
  writer.preludes ??= [];
  writer.preludes.push(({ space }) => {
    // The message has waited in a pool's queue, and says that the signal has not aborted.
    if (source.aborted !== undefined) announce(source, peerOf(space), true);
  });
}

interface Follower {
  readonly controller: AbortController;
  /** Set once the signal has aborted. It gives the source back. */
  releaseTimer: Timer | undefined;
}

/** By the source's remote, which its death listener keeps alive until it is released. */
const followers = new WeakMap<object, Follower>();

function releaseAll(remote: object): void {
  const entry = handleOf(remote)?.entry;
  if (entry?.isUsable()) drop(entry, entry.local);
}

function follow(remote: object): Follower {
  const follower = { controller: new AbortController(), releaseTimer: undefined };
  const entry = handleOf(remote)?.entry;
  if (entry === undefined) throw new BadMessage('A signal has no source.');
  followers.set(remote, follower);
  listenForDeath(entry, remote, (error) => {
    if (error instanceof SpaceDied) follower.controller.abort(error);
  });
  return follower;
}

function releaseIn(millis: number, follower: Follower, remote: object): void {
  follower.releaseTimer?.cancel();
  follower.releaseTimer = new Timer(millis, () => releaseAll(remote));
}

/** The handler of Abort. The follower then owns the reference. */
export function receiveAbort(sender: Peer): void {
  const [remote, reason, isAhead] = UNTYPED.readArguments(reader) as [object, Error | undefined, boolean];
  if (handleOf(remote)?.entry.home !== sender) throw new BadMessage('Only its sender can abort a signal.');
  const known = followers.get(remote);
  const follower = known ?? follow(remote);
  reader.objects = reader.objects?.filter((object) => object !== remote);
  releaseIn(isAhead ? AHEAD_MILLIS : 0, follower, remote);
  const abort = (): void => follower.controller.abort(reason?.cause);
  // A signal that users have may have listeners, which must not run in the middle of a message.
  if (known === undefined) abort();
  else queueMicrotask(abort);
}

export const SIGNAL: ClassCodec<AbortSignal> = {
  name: 'AbortSignal',
  isLive: true,
  encode(signal, writer) {
    if (signal.aborted) return carrying(signal.reason);
    const source = sourceOf(signal);
    announceAheadIfAborted(writer, source);
    return new Referenced(source);
  },
  decode(value: object) {
    if (handleOf(value) === undefined) return AbortSignal.abort((value as Error).cause);
    const follower = followers.get(value) ?? follow(value);
    if (follower.releaseTimer !== undefined) releaseIn(0, follower, value);
    return follower.controller.signal;
  },
};
