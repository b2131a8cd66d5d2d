// Answers a call. Whatever goes wrong on the way, the caller hears something.

import { describe } from '../../errors/describe.js';
import { InternalFailure, LimitExceeded } from '../../errors/exceptions.js';
import { inheritsError } from '../../errors/node-realm.js';
import { attachLoans } from '../../marshal/message/loans.js';
import type { Loan } from '../../marshal/message/reader.js';
import { finish, start, type Writer } from '../../marshal/message/writer.js';
import { Method, UNTYPED } from '../../marshal/references/method.js';
import { simplifyError } from '../../marshal/values/error-codec.js';
import { abandonUnasked, rollBack } from '../../space/messages/rollback.js';
import { post } from '../../space/messages/transaction.js';
import type { Peer } from '../../space/tables.js';
import { EXEMPT, NO_OBJECT, REPLY, RESULT_LOST, Request } from '../../transport/pib/layout.js';
import { RETRY_MILLIS } from '../../transport/pib/memory.js';
import { sendControl } from '../../transport/pib/send-control.js';
import { settings } from '../../transport/settings.js';
import { Timer } from '../../transport/timers.js';
import { isLostResult } from '../lost-results.js';
import { warnOfOneWayFailure } from './unheard-failures.js';

/** Where a reply goes. */
export interface Question {
  readonly peer: Peer;
  /** 0 if no reply is wanted. */
  readonly call: number;
  readonly method: Method;
  /** The envelope's. The reply to an exempt request is exempt. */
  readonly flags: number;
  readonly loans?: readonly Loan[];
}

const UNWANTED = new Method('a cancelled call');

/** False if the caller has ended. */
function send(question: Question, request: Request, value: unknown, flags: number): boolean {
  const writer = start(request);
  let isSent = false;
  try {
    writer.flags = REPLY | flags;
    writer.isLenient = request === Request.Throw;
    const { codec, name } = question.method;
    (request === Request.Throw ? UNTYPED : codec).writeResult(writer, value, name);
    if (question.loans !== undefined && request === Request.Return) attachLoans(writer, question.loans, name);
    writer.seal();
    isSent = postReply(writer, question);
  } finally {
    if (!isSent) rollBack(writer, request === Request.Return ? value : undefined);
    finish(writer);
  }
  return isSent;
}

/**
 * The caller answers a Ping once it has taken all that came before. With one for each half of the backlog's
 * limit, a caller that keeps up never has two unanswered. src/calls/callee/waiting-calls.ts hears the answers.
 */
function ping(peer: Peer): void {
  peer.replyBytes = 0;
  sendControl(peer.space, Request.Ping, []);
  if (++peer.pings >= 2) peer.isHeldBack = true;
}

/** False if the caller has ended. */
export function postReply(writer: Writer, { peer, call, method }: Question): boolean {
  if (peer.ending !== undefined || !post(writer, peer, call, NO_OBJECT, method.name)) return false;
  // A stream's batches are bounded by its window, and the other exempt replies are small.
  if (writer.flags & EXEMPT) return true;
  peer.replyBytes += writer.size();
  if (peer.replyBytes * 2 >= settings.maxBacklogBytes) ping(peer);
  return true;
}

/** Sends a small error past all limits. Only a lack of memory can stop it, and only for a while. */
function insist(question: Question, error: Error, flags: number): void {
  try {
    send(question, Request.Throw, error, flags | EXEMPT);
  } catch {
    const shortage = new InternalFailure('There was not enough memory for the reply.');
    new Timer(RETRY_MILLIS, () => insist(question, shortage, flags));
  }
}

function insistOnLimit(question: Question, { limit, message }: LimitExceeded, flags: number): void {
  const ran = `${question.method.name}() did run, but its reply could not be sent.`;
  insist(question, new LimitExceeded({ message: `${ran} ${message}`, limit }), flags);
}

/** False if the result did not go: the caller has ended, or an error went instead. */
export function replyWithResult(question: Question, result: unknown): boolean {
  try {
    const { call, method, flags } = question;
    if (call === 0 || method.dropsResult) abandonUnasked(result);
    return (
      call === 0 || send(question, Request.Return, method.dropsResult ? undefined : result, flags & EXEMPT)
    );
  } catch (failure) {
    if (isA(failure, LimitExceeded)) insistOnLimit(question, failure, RESULT_LOST);
    else sendError(question, failure, RESULT_LOST, true);
    return false;
  }
}

/** For a call that its caller has given up. The reply only frees its number. */
export function replyWithNothing({ peer, call }: Question): void {
  replyWithResult({ peer, call, method: UNWANTED, flags: EXEMPT }, undefined);
}

export function replyWithError(question: Question, thrown: unknown): void {
  if (question.call === 0) warnOfOneWayFailure(question.method, question.peer, thrown);
  else sendError(question, thrown, isLostResult(thrown) ? RESULT_LOST : 0, true);
}

function sendError(question: Question, thrown: unknown, flags: number, mayStandIn: boolean): void {
  try {
    send(question, Request.Throw, thrown, flags | (question.flags & EXEMPT));
  } catch (failure) {
    if (mayStandIn) sendError(question, standInFor(thrown, failure), flags, false);
    else if (isA(failure, LimitExceeded)) insistOnLimit(question, failure, flags);
    else {
      const message = `${question.method.name}() threw ${describe(thrown)}, which could not be sent.`;
      insist(question, new InternalFailure(message), flags);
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
