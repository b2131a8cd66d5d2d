import type { Loan } from '../../marshal/message/reader.js';
import type { Method } from '../../marshal/references/method.js';
import { giveBack } from '../../space/messages/adopt.js';
import type { Export, Peer } from '../../space/tables.js';
import type { Context } from '../propagation.js';
import type { Serving } from './current-caller.js';
import type { Question } from './reply.js';

/** A call that has been decoded and is ready to run. */
export class Invocation implements Question, Serving {
  readonly peer: Peer;
  readonly call: number;
  readonly flags: number;
  readonly chain: number;
  readonly method: Method;
  /** Undefined for a request to the broker itself, whose target is its handler. */
  entry: Export | undefined = undefined;
  readonly target: object;
  /** Emptied once the method has been called. */
  args: unknown[];
  objects: readonly object[] | undefined = undefined;
  loans: readonly Loan[] | undefined = undefined;
  context: Context | undefined = undefined;
  controller: AbortController | undefined = undefined;
  isOver = false;
  /** Its caller has given up, and has had an empty reply, while the method runs on. */
  isDetached = false;
  /** Runs once it has ended, and is told whether a result went to the caller. */
  onEnded: ((isAnswered: boolean) => void) | undefined = undefined;

  constructor(
    peer: Peer,
    call: number,
    flags: number,
    chain: number,
    method: Method,
    target: object,
    args: unknown[],
  ) {
    this.peer = peer;
    this.call = call;
    this.flags = flags;
    this.chain = chain;
    this.method = method;
    this.target = target;
    this.args = args;
  }

  /** For a call that will not run: gives back all that it brought. */
  discard(): void {
    if (this.objects !== undefined) giveBack(this.objects);
  }
}
