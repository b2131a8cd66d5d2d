// In a pool's worker: notices when the heap reaches the size at which the pool recycles it.

import { builtInModule } from '../../errors/node-realm.js';
import type { Peer } from '../../space/tables.js';
import { Request } from '../../transport/pib/layout.js';
import { sendControl } from '../../transport/pib/send-control.js';
import { Timer } from '../../transport/timers.js';
import type { ClaimBoard } from './claim-board.js';

/** Measuring the heap costs several short calls, and a heap cannot grow by much in this time. */
const AFTER_CALL_MILLIS = 0.2;
/** A heap may also grow in timers, and in calls that do not come through the pool. */
export const HEAP_CHECK_MILLIS = 1000;

export class HeapWatch {
  isFull = false;
  private readonly board: ClaimBoard;
  private readonly pool: Peer;
  private readonly limit: number;
  // Loaded here, so that other workers do not pay for it.
  private readonly v8 = builtInModule('node:v8');
  private lastCheck = 0;

  constructor(board: ClaimBoard, limit: number, pool: Peer) {
    this.pool = pool;
    this.board = board;
    this.limit = limit;
    this.checkLater();
  }

  checkAfterCall(time: number): void {
    if (time - this.lastCheck < AFTER_CALL_MILLIS) return;
    this.lastCheck = time;
    this.isFull ||= this.check();
  }

  // This only marks the board: the worker stops taking calls after one, whose reply makes the pool look.
  private checkLater(): void {
    new Timer(HEAP_CHECK_MILLIS, () => {
      if (!this.check()) this.checkLater();
    });
  }

  private check(): boolean {
    if (this.v8.getHeapStatistics().used_heap_size < this.limit) return false;
    this.board.markHeapFull();
    if (!this.board.isShared) sendControl(this.pool.transport, Request.HeapFull, []);
    return true;
  }
}
