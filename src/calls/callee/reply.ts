// The end of the callee's half: answers a call. Whatever goes wrong on the way, the caller gets a reply.

import { describe } from '../../errors/describe.js';
import { InternalFailure, LimitExceeded } from '../../errors/exceptions.js';
import { inheritsError } from '../../errors/node-realm.js';
import { attachLoans } from '../../marshal/message/loans.js';
import type { Loan } from '../../marshal/message/reader.js';
import { isTransferInUse, takeMark } from '../../marshal/message/transfers.js';
import { start } from '../../marshal/message/writer.js';
import { Method, UNTYPED } from '../../marshal/references/method.js';
import { simplifyError } from '../../marshal/values/error-codec.js';
import { holdIfWatched } from '../../space/exports.js';
import { Failure, type KeptResult } from '../../space/kept-result.js';
import { giveBack } from '../../space/messages/adopt.js';
import { abandonUnasked } from '../../space/messages/rollback.js';
import { commit, end } from '../../space/messages/transaction.js';
import type { Peer } from '../../space/tables.js';
import { EXEMPT, NO_OBJECT, REPLY, RESULT_LOST, Request } from '../../transport/pib/layout.js';
import { RETRY_MILLIS } from '../../transport/pib/memory.js';
import { sendControl } from '../../transport/pib/send-control.js';
import { settings } from '../../transport/settings.js';
import { Timer } from '../../transport/timers.js';
import { isLostResult } from '../lost-results.js';
import { cancellation } from './current-caller.js';
import { warnOfOneWayFailure, warnUnlessReported } from './unheard-failures.js';

/** Where a reply goes. */
export interface ReplyTarget {
  readonly peer: Peer;
  /** 0 if no reply is wanted. */
  readonly call: number;
  readonly method: Method;
  /** The envelope's. The reply to an exempt request is exempt. */
  readonly flags: number;
  /** Takes the outcome, which is then not sent. */
  readonly kept?: KeptResult | undefined;
  readonly inherited?: Failure | undefined;
  /** References that this space got only in order to pass them on. */
  readonly passedOn?: readonly object[] | undefined;
  readonly loans?: readonly Loan[] | undefined;
}

const UNWANTED = new Method('a cancelled call');

/** False if the caller has ended. */
function send(to: ReplyTarget, request: Request, value: unknown, flags: number): boolean {
  const isResult = request === Request.Return;
  // An error is not searched in a rollback: it may point to a stream that its thrower still uses.
  const writer = start(request, to.peer.transport, isResult ? value : undefined);
  try {
    writer.flags = REPLY | flags;
    writer.isLenient = !isResult;
    const { codec, name } = to.method;
    if (isTransferInUse) takeMark(writer, value);
    (isResult ? codec : UNTYPED).writeResult(writer, value, name);
    if (to.loans !== undefined && isResult) attachLoans(writer, to.loans, name);
    writer.seal();
    if (!commit(writer, to.peer, to.call, NO_OBJECT, name)) return false;
    // Exempt replies are small, and answer the broker's own requests.
    if (!(flags & EXEMPT)) to.peer.replyBytes += writer.size;
  } finally {
    if (to.passedOn !== undefined) giveBack(to.passedOn.filter((object) => writer.references?.has(object)));
    end(writer);
  }
  if (to.peer.replyBytes * 2 >= settings.maxBacklogBytes) ping(to.peer);
  return true;
}

/**
 * The caller answers a Ping once it has taken all that came before. With one for each half of the backlog's
 * limit, a caller that keeps up never has two unanswered. waiting-calls.ts hears the answers.
 */
function ping(peer: Peer): void {
  peer.replyBytes = 0;
  sendControl(peer.transport, Request.Ping, []);
  if (++peer.pings >= 2) peer.isHeldBack = true;
}

/** Sends a small error past all limits. Only a lack of memory can stop it, and only for a while. */
function sendPastLimits(to: ReplyTarget, error: Error, flags: number): void {
  try {
    send(to, Request.Throw, error, flags | EXEMPT);
  } catch {
    const shortage = new InternalFailure('There was not enough memory for the reply.');
    new Timer(RETRY_MILLIS, () => sendPastLimits(to, shortage, flags));
  }
}

function sendLimitError(to: ReplyTarget, { limit, message }: LimitExceeded, flags: number): void {
  const ran = `${to.method.name}() did run, but its reply could not be sent.`;
  sendPastLimits(to, new LimitExceeded({ message: `${ran} ${message}`, limit }), flags);
}

/** False if the result did not go: the caller has ended, or an error went instead. */
export function replyWithResult(to: ReplyTarget, result: unknown): boolean {
  if (to.kept !== undefined) {
    to.kept.onDropped = holdIfWatched(result) ?? closeIfUnused;
    return to.kept.settle(result);
  }
  try {
    const { call, method, flags } = to;
    if (call === 0 || method.dropsResult) abandonUnasked(result);
    return call === 0 || send(to, Request.Return, method.dropsResult ? undefined : result, flags & EXEMPT);
  } catch (failure) {
    if (isA(failure, LimitExceeded)) sendLimitError(to, failure, RESULT_LOST);
    else sendError(to, failure, RESULT_LOST, true);
    return false;
  }
}

/** For a call that its caller has given up. The reply only frees its number. */
export function replyWithNothing({ peer, call, kept }: Pick<ReplyTarget, 'peer' | 'call' | 'kept'>): void {
  if (kept !== undefined)
    kept.settle(undefined, Object.assign(new Failure(cancellation()), { isReported: true }));
  else replyWithResult({ peer, call, method: UNWANTED, flags: EXEMPT }, undefined);
}

export function replyWithError(to: ReplyTarget, thrown: unknown): void {
  if (to.kept !== undefined) keepFailure(to, to.kept, thrown);
  else if (to.call === 0) warnOfOneWayFailure(to.method, to.peer, thrown);
  else sendError(to, thrown, isLostResult(thrown) ? RESULT_LOST : 0, true);
}

function closeIfUnused({ wasUsed, value }: KeptResult): void {
  if (!wasUsed) abandonUnasked(value);
}

function keepFailure({ method, peer, inherited }: ReplyTarget, kept: KeptResult, thrown: unknown): void {
  const failure = inherited ?? new Failure(thrown);
  if (kept.settle(undefined, failure) && inherited === undefined) warnUnlessReported(method, peer, failure);
}

function sendError(to: ReplyTarget, thrown: unknown, flags: number, mayStandIn: boolean): void {
  try {
    send(to, Request.Throw, thrown, flags | (to.flags & EXEMPT));
  } catch (failure) {
    if (mayStandIn) sendError(to, standInFor(thrown, failure), flags, false);
    else if (isA(failure, LimitExceeded)) sendLimitError(to, failure, flags);
    else {
      const message = `${to.method.name}() threw ${describe(thrown)}, which could not be sent.`;
      sendPastLimits(to, new InternalFailure(message), flags);
    }
  }
}

function standInFor(thrown: unknown, failure: unknown): unknown {
  try {
    return inheritsError(thrown) ? simplifyError(thrown) : failure;
  } catch {
    return failure;
  }
}

/** `instanceof` throws on a revoked proxy, and users may throw anything. */
function isA<T>(value: unknown, type: new () => T): value is T {
  try {
    return value instanceof type;
  } catch {
    return false;
  }
}
