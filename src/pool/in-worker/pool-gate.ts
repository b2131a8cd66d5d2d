// In a pool's worker: lets only so many of the pool's calls run at once.

import type { Invocation } from '../../calls/callee/invocation.js';
import { refuse, serve } from '../../calls/callee/serve.js';
import { defer } from '../../calls/deferred.js';
import { Fifo } from '../../calls/fifo.js';
import { BadMessage } from '../../errors/exceptions.js';
import { ClaimBoard } from './claim-board.js';

let board: ClaimBoard | undefined;
let freePlaces = 0;
const waiting = new Fifo<Invocation>();

// Through the event loop, so that the next call starts outside the async context of the last.
const admitNext = {
  run(): void {
    while (freePlaces > 0 && waiting.length > 0 && !claim(waiting.shift() as Invocation));
  },
};

function leave(): void {
  freePlaces++;
  if (waiting.length > 0) defer(admitNext);
}

/** Starts the call, unless the pool has withdrawn it. */
function claim(invocation: Invocation): boolean {
  if (!board?.claim(invocation.chain)) {
    refuse(invocation);
    return false;
  }
  freePlaces--;
  invocation.onEnded = leave;
  serve(invocation, false);
  return true;
}

/** False if the call is running, and its reply has to wait for a promise. */
export function admit(invocation: Invocation): boolean {
  if (board === undefined) refuse(invocation, new BadMessage('This thread is in no pool.'));
  else if (freePlaces <= 0 || waiting.length > 0) waiting.push(invocation);
  else if (claim(invocation)) return invocation.isOver;
  return true;
}

/** For a worker that is about to end. The calls that it has not started then go to another. */
export function stopAdmitting(): void {
  freePlaces = -Infinity;
}

export function serveJoinPool(_request: Invocation, words: unknown, concurrency: unknown): void {
  if (board !== undefined || !(words instanceof Int32Array) || typeof concurrency !== 'number')
    throw new BadMessage('This thread cannot join that pool.');
  board = new ClaimBoard(words);
  freePlaces = concurrency;
}
