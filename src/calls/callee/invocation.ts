// A call that has been decoded and is ready to run.

import type { Loan } from '../../marshal/message/reader.js';
import type { Method } from '../../marshal/references/method.js';
import type { Failure, KeptResult } from '../../space/kept-result.js';
import { giveBack } from '../../space/messages/adopt.js';
import type { Export, Peer } from '../../space/tables.js';
import type { StepInputs } from '../deep/piped-values.js';
import type { Context } from '../propagation.js';
import type { Serving } from './current-caller.js';
import type { ReplyTarget } from './reply.js';

/** Starts a call whose turn has come. False if promise reactions have to run before the next one starts. */
export type Start = (invocation: Invocation, isBlocked: boolean) => boolean;

export class Invocation implements ReplyTarget, Serving {
  readonly peer: Peer;
  readonly call: number;
  readonly flags: number;
  chain = 0;
  readonly method: Method;
  /** Undefined for a request to the broker itself, whose target is its handler. */
  entry: Export | undefined = undefined;
  readonly target: object;
  /** Emptied once the method has been called. */
  args: unknown[];
  /** The references that it brought. The method owns them once it has been called. */
  objects: readonly object[] | undefined = undefined;
  loans: readonly Loan[] | undefined = undefined;
  /** Where its outcome goes, in place of a reply. */
  kept: KeptResult | undefined = undefined;
  /** The failure of an earlier call, which this one fails by. */
  inherited: Failure | undefined = undefined;
  /** Set if it has a path, or earlier results among its arguments. */
  inputs: StepInputs | undefined = undefined;
  context: Context | undefined = undefined;
  controller: AbortController | undefined = undefined;
  start: Start;
  isServedWhileBlocked = false;
  isOver = false;
  /** Its caller has given up, and has had an empty reply, while the method runs on. */
  isDetached = false;
  /** For a relayed call: the references that its result brought here, and what to do if its caller gives up. */
  passedOn: readonly object[] | undefined = undefined;
  onAbandoned: (() => void) | undefined = undefined;
  /** Runs once its method has settled. */
  beforeReply: ((invocation: Invocation) => void) | undefined = undefined;
  /** Runs once it has ended, and is told whether a result went to the caller. */
  onEnded: ((isAnswered: boolean) => void) | undefined = undefined;

  constructor(
    peer: Peer,
    call: number,
    flags: number,
    method: Method,
    target: object,
    args: unknown[],
    start: Start,
  ) {
    this.peer = peer;
    this.call = call;
    this.flags = flags;
    this.method = method;
    this.target = target;
    this.args = args;
    this.start = start;
  }

  /** For a call that will not run: gives back all that it brought. */
  discard(): void {
    if (this.objects !== undefined) giveBack(this.objects);
    this.inputs?.letGo();
  }
}
