// In a pool's worker: lets only so many of the pool's calls run at once, and tells the pool how they went.

import type { Invocation } from '../../calls/callee/invocation.js';
import { readInvocation } from '../../calls/callee/read-call.js';
import { replyWithNothing } from '../../calls/callee/reply.js';
import { refuse, serve } from '../../calls/callee/serve.js';
import { defer } from '../../calls/deferred.js';
import { Fifo } from '../../calls/fifo.js';
import { BadMessage } from '../../errors/exceptions.js';
import { reader } from '../../marshal/message/reader.js';
import type { Peer } from '../../space/tables.js';
import { CHAIN } from '../../transport/pib/layout.js';
import { clock, Timer } from '../../transport/timers.js';
import { Claim, ClaimBoard } from './claim-board.js';
import { HeapWatch } from './heap-watch.js';

/** How often to look whether a pool that was slow to take its replies has caught up. */
const CATCH_UP_MILLIS = 2;

let board: ClaimBoard | undefined;
let pool: Peer | undefined;
let heapWatch: HeapWatch | undefined;
let freePlaces = 0;
let isRetryDue = false;
const waiting = new Fifo<Invocation>();

function hasRoom(): boolean {
  return freePlaces > 0 && !heapWatch?.isFull;
}

// Through the event loop, so that the next call starts outside the async context of the last.
const admitNext = {
  run(): void {
    for (let next = waiting.peek(); next !== undefined && hasRoom(); next = waiting.peek()) {
      if (next.peer.pings >= 2 && next.peer.ending === undefined) {
        if (!isRetryDue) new Timer(CATCH_UP_MILLIS, tryAgain);
        isRetryDue = true;
        return;
      }
      waiting.shift();
      if (!claim(next)) continue;
      if (waiting.length > 0 && hasRoom()) defer(admitNext);
      return;
    }
  },
};

function tryAgain(): void {
  isRetryDue = false;
  defer(admitNext);
}

function recordEnd({ chain }: Invocation): void {
  const time = clock();
  board?.setEndTime(chain, time);
  heapWatch?.checkAfterCall(time);
}

function leave(): void {
  freePlaces++;
  if (waiting.length > 0) defer(admitNext);
}

/** Starts the call, unless the pool has withdrawn it. */
function claim(invocation: Invocation): boolean {
  if (!board?.take(invocation.chain, Claim.Started)) {
    refuse(invocation);
    return false;
  }
  board.setStartTime(invocation.chain, clock());
  freePlaces--;
  invocation.beforeReply = recordEnd;
  invocation.onEnded = leave;
  serve(invocation, false);
  return true;
}

/** False if the call is running, and its reply has to wait for a promise. */
function admit(invocation: Invocation): boolean {
  if (!hasRoom() || waiting.length > 0) waiting.push(invocation);
  else if (claim(invocation)) return invocation.isOver;
  return true;
}

/** The handler of a pool's Invoke Method. The pool cannot take the call back while it is being decoded. */
export function readPooledCall(peer: Peer, call: number, flags: number): Invocation | undefined {
  if (board === undefined || peer !== pool) throw new BadMessage('This thread is not in that pool.');
  const place = reader.field(CHAIN);
  if (!board.isShared && place < board.places) board.offer(place);
  if (!board.take(place, Claim.Reading)) {
    replyWithNothing({ peer, call });
    return undefined;
  }
  const invocation = readInvocation(peer, call, flags);
  invocation.start = admit;
  board.take(place, Claim.Waiting, Claim.Reading);
  return invocation;
}

/** For a worker that is about to end. The calls that it has not started then go to another. */
export function stopAdmitting(): void {
  freePlaces = -Infinity;
}

/** What Join Pool carries. */
export interface PoolTerms {
  readonly places: number;
  /** The board itself, or else whether the transport has it. */
  readonly memory: SharedArrayBuffer | boolean;
  readonly concurrency: number;
  readonly heapBytes: number | undefined;
}

/** Sent again, without a limit on the heap, it has a worker whose heap is full go on. */
export function serveJoinPool({ peer }: Invocation, terms: unknown): void {
  const { places, memory, concurrency, heapBytes } = Object(terms) as PoolTerms;
  if (!Number.isInteger(places)) throw new BadMessage('Join Pool does not carry the terms of a pool.');
  if (board === undefined) {
    board = new ClaimBoard(places, (bytes) =>
      memory === true ? peer.transport.sharedMemory(bytes) : memory || undefined,
    );
    freePlaces = concurrency;
    pool = peer;
  }
  heapWatch = heapBytes === undefined ? undefined : new HeapWatch(board, heapBytes, peer);
  if (waiting.length > 0) defer(admitNext);
}
