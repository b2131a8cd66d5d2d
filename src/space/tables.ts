// The entries of this space's ID tables. docs/protocol.md states the rules that they keep.
import { SpaceDied } from '../errors/exceptions.js';
import type { MethodTable } from '../marshal/method-table.js';

/** How a thread ended, as far as this space knows. */
export interface Ending {
  /** Completes "Thread 3 …". */
  readonly how: string;
  readonly cause?: unknown;
}

export const UNEXPLAINED: Ending = { how: 'has ended' };

export function spaceDied(threadId: number, ending: Ending, context?: string): SpaceDied {
  const message = `${context ? `${context}(): thread` : 'Thread'} ${threadId} ${ending.how}.`;
  return new SpaceDied({ message, threadId }, 'cause' in ending ? { cause: ending.cause } : undefined);
}

/** Another space, from the first message or reference until its end has been dealt with. */
export class Peer {
  readonly space: number;
  readonly threadId: number;
  /** What it holds of this space's objects, by ID. Only these are served to it. */
  readonly holdings = new Map<number, Holding>();
  /** What this space holds of its objects, by their IDs there. */
  readonly imports = new Map<number, Import>();
  /** Whoever holds its `Worker` will learn why it ended, a little after the notice that it has. */
  explanation: Promise<Ending> | undefined = undefined;
  /** Set once its calls have been rejected and its references dropped. */
  ending: Ending | undefined = undefined;
  readonly burialListeners: (() => void)[] = [];
  /** It has been called since its output was last flushed. */
  wasCalled = false;

  constructor(space: number, threadId: number) {
    this.space = space;
    this.threadId = threadId;
  }

  died(context?: string): SpaceDied {
    return spaceDied(this.threadId, this.ending ?? UNEXPLAINED, context);
  }
}

/** An object of this space that goes by reference. Its holdings keep it alive, and nothing else here. */
export class Export {
  readonly target: object;
  readonly table: MethodTable;
  /** 0 until it is first sent. */
  id = 0;
  /** The references that are out. */
  count = 0;

  constructor(target: object, table: MethodTable) {
    this.target = target;
    this.table = table;
  }
}

export interface Holding {
  readonly entry: Export;
  count: number;
}

/** An object of another space. */
export class Import {
  readonly home: Peer;
  readonly homeId: number;
  /** Its ID in this space, with the high bit set. */
  readonly id: number;
  readonly table: MethodTable;
  remote: WeakRef<object> | undefined = undefined;
  /** The references that this space's code holds. */
  local = 0;
  /** The references that the broker has delivered. */
  orb = 0;

  constructor(home: Peer, homeId: number, id: number, table: MethodTable) {
    this.home = home;
    this.homeId = homeId;
    this.id = id;
    this.table = table;
  }
}
