// Answers a call. Whatever goes wrong on the way, the caller hears something.

import { inspect } from 'node:util';
import { describe } from '../errors/describe.js';
import { InternalFailure, LimitExceeded } from '../errors/exceptions.js';
import { emitWarning, inheritsError } from '../errors/node-realm.js';
import { simplifyError } from '../marshal/error-codec.js';
import { attachLoans } from '../marshal/loans.js';
import { Method, UNTYPED } from '../marshal/method.js';
import type { Loan } from '../marshal/reader.js';
import { Streamed } from '../marshal/streamed.js';
import { finish, start, type Writer } from '../marshal/writer.js';
import { post } from '../space/post.js';
import type { Peer } from '../space/tables.js';
import { EXEMPT, NO_OBJECT, REPLY, Request } from '../wire/layout.js';
import { RETRY_MILLIS } from '../wire/memory.js';
import { setTimeout } from '../wire/timers.js';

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

function send(question: Question, request: Request, value: unknown, flags: number): void {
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
    if (!isSent) closeStreamsIn(writer);
    finish(writer);
  }
}

/** False if the caller has ended. */
export function postReply(writer: Writer, { peer, call, method }: Question): boolean {
  return peer.ending === undefined && post(writer, peer, call, NO_OBJECT, method.name);
}

/** A method has let go of what it returned, so if the reply does not go, nobody else will close these. */
export function closeStreamsIn(writer: Writer): void {
  for (const object of writer.references?.keys() ?? []) if (object instanceof Streamed) object.close();
}

/** Sends a small error past all limits. Only a lack of memory can stop it, and only for a while. */
function insist(question: Question, error: Error): void {
  try {
    send(question, Request.Throw, error, EXEMPT);
  } catch {
    setTimeout(
      insist,
      RETRY_MILLIS,
      question,
      new InternalFailure('There was not enough memory for the reply.'),
    );
  }
}

function insistOnLimit(question: Question, { limit, message }: LimitExceeded): void {
  const ran = `${question.method.name}() did run, but its reply could not be sent.`;
  insist(question, new LimitExceeded({ message: `${ran} ${message}`, limit }));
}

/** False if an error went instead. */
export function replyWithResult(question: Question, result: unknown): boolean {
  try {
    if (question.call !== 0) send(question, Request.Return, result, question.flags & EXEMPT);
    return true;
  } catch (failure) {
    if (isA(failure, LimitExceeded)) insistOnLimit(question, failure);
    else replyWithError(question, failure);
    return false;
  }
}

/** For a call that was given up before it started. The reply only frees its number. */
export function replyWithNothing({ peer, call }: Question): void {
  replyWithResult({ peer, call, method: UNWANTED, flags: EXEMPT }, undefined);
}

export function replyWithError(question: Question, thrown: unknown, mayStandIn = true): void {
  if (question.call === 0) {
    warn(question, thrown);
    return;
  }
  try {
    send(question, Request.Throw, thrown, question.flags & EXEMPT);
  } catch (failure) {
    if (mayStandIn) replyWithError(question, standInFor(thrown, failure), false);
    else if (isA(failure, LimitExceeded)) insistOnLimit(question, failure);
    else
      insist(
        question,
        new InternalFailure(`${question.method.name}() threw ${describe(thrown)}, which could not be sent.`),
      );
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

function warn({ method, peer }: Question, thrown: unknown): void {
  let detail: string;
  try {
    detail = inspect(thrown);
  } catch {
    detail = describe(thrown);
  }
  const summary = `${method.name}() failed in a one-way call from thread ${peer.threadId}: ${detail.split('\n', 1)[0]}`;
  emitWarning(summary, 'ERR_ORB_ONE_WAY', thrown, detail);
}
