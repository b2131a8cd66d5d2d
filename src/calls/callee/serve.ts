// The middle of the callee's half: runs a call's method, and has reply.ts answer when it has settled.

import { AsyncResource, executionAsyncId } from 'node:async_hooks';
import { Deadlock, InvalidArgument } from '../../errors/exceptions.js';
import { endLoans } from '../../marshal/message/loans.js';
import { MethodKind } from '../../marshal/references/method.js';
import { revokedError } from '../../space/exports.js';
import type { Relay } from '../../space/held/relays.js';
import { abandon } from '../../space/messages/rollback.js';
import { CANCELLABLE, POOLED } from '../../transport/pib/layout.js';
import { Interest } from '../../transport/transport.js';
import { invoke } from '../caller/invoke.js';
import { runStep } from '../deep/run-step.js';
import { runInContext } from '../propagation.js';
import { isThenable, serveChannel, traced } from '../tracing.js';
import { serving } from './current-caller.js';
import type { Invocation } from './invocation.js';
import { type ReplyTarget, replyWithError, replyWithNothing, replyWithResult } from './reply.js';
import { addRunning, isCancelled, removeRunning } from './running.js';
import { warnOfLateFailure, warnOfOneWayFailure } from './unheard-failures.js';
import { afterOutput, hasUnwrittenOutput } from './unwritten-output.js';

/** False if the reply has to wait for a promise. `isBlocked` says that this thread is inside `sync`. */
export function serve(invocation: Invocation, isBlocked: boolean): boolean {
  if (invocation.flags & CANCELLABLE && isCancelled(invocation)) {
    refuse(invocation);
    return true;
  }
  // A call that had to wait may find its object revoked.
  if (invocation.entry !== undefined && invocation.entry.target === undefined) {
    refuse(invocation, revokedError(invocation.entry));
    return true;
  }
  // Each call has its own resource. Otherwise enterWith() in one method would show in the next.
  const scope = new AsyncResource('shmorb.serve');
  const work = invocation.context === undefined ? runAndReply : runInItsContext;
  return scope.runInAsyncScope(work, undefined, invocation, isBlocked);
}

/** A carrier is a user's code. Whatever it does, the method runs at most once and the call is answered. */
function runInItsContext(invocation: Invocation, isBlocked: boolean): boolean {
  let isDone = true;
  let hasRun = false;
  let failure: unknown;
  try {
    runInContext(invocation.context ?? [], () => {
      if (hasRun) return;
      hasRun = true;
      isDone = runAndReply(invocation, isBlocked);
    });
  } catch (error) {
    if (hasRun) warnOfOneWayFailure(invocation.method, invocation.peer, error);
    failure = error;
  }
  if (hasRun) return isDone;
  hasRun = true;
  const problem = `${invocation.method.name}(): the run() of a propagated carrier did not call its work.`;
  refuse(invocation, (failure as Error | undefined) ?? new InvalidArgument(problem));
  return true;
}

function runAndReply(invocation: Invocation, isBlocked: boolean): boolean {
  const outer = serving.current;
  let result: unknown;
  let isResult = true;
  serving.current = invocation;
  try {
    result = serveChannel.hasSubscribers && invocation.entry ? runTraced(invocation) : run(invocation);
    const mayBePromise = typeof result === 'object' || typeof result === 'function';
    if (mayBePromise && isThenable(result)) {
      settleLater(invocation, result, isBlocked && invocation.kept === undefined);
      return false;
    }
  } catch (error) {
    result = error;
    isResult = false;
  } finally {
    serving.current = outer;
  }
  if (awaitsOutput(invocation)) {
    settleLater(invocation, isResult ? result : Promise.reject(result), isBlocked);
    return false;
  }
  settle(invocation, invocation, isResult, result);
  if (invocation.loans !== undefined && !hasScheduledWork()) endLoans(invocation.loans);
  return true;
}

/** What a pool's task has logged is printed before its caller hears, who may then end the process. */
function awaitsOutput({ flags }: Invocation): boolean {
  return (flags & POOLED) !== 0 && hasUnwrittenOutput();
}

function run(invocation: Invocation): unknown {
  const { inputs, args } = invocation;
  return inputs === undefined ? runMethod(invocation, args) : runStep(invocation, inputs, runMethod);
}

function runMethod({ method, target, entry }: Invocation, args: unknown[]): unknown {
  if (entry?.relay !== undefined) return invoke(target as Relay, method, args);
  if (method.kind === MethodKind.Call) return Reflect.apply(target as () => unknown, undefined, args);
  const implementation = (target as Record<string, unknown>)[method.name];
  if (typeof implementation !== 'function')
    throw new InvalidArgument(`${method.name}() is no longer a method of its object.`);
  return Reflect.apply(implementation, target, args);
}

function runTraced(invocation: Invocation): unknown {
  const { method, peer, args } = invocation;
  return traced(serveChannel, { method: method.name, threadId: peer.threadId, args }, () => run(invocation));
}

/** Whether the running method has left a timer, a tick or a socket behind. Each takes the next async ID. */
function hasScheduledWork(): boolean {
  return new AsyncResource('shmorb.probe').asyncId() !== executionAsyncId() + 1;
}

function settleLater(invocation: Invocation, promise: unknown, isBlocked: boolean): void {
  // A blocked thread cannot await the promise, so the caller gets an error now and the outcome goes nowhere.
  const to = isBlocked ? { ...invocation, call: 0 } : invocation;
  const end = (isResult: boolean, value: unknown): void => {
    settle(invocation, to, isResult, value);
    if (invocation.loans !== undefined) endLoans(invocation.loans);
    removeRunning(invocation);
  };
  const endInTurn = (isResult: boolean, value: unknown): void =>
    awaitsOutput(invocation) ? afterOutput(() => end(isResult, value)) : end(isResult, value);
  Promise.resolve(promise).then(
    (result) => endInTurn(true, result),
    (error) => endInTurn(false, error),
  );
  // The method holds what it still needs of these, and the promise may never settle.
  invocation.args = [];
  invocation.objects = invocation.context = undefined;
  addRunning(invocation);
  if (isBlocked && invocation.call !== 0 && !invocation.isDetached)
    replyWithError(invocation, cannotSettle(`${invocation.method.name}() returned a promise`));
}

export function settle(invocation: Invocation, to: ReplyTarget, isResult: boolean, value: unknown): void {
  let isAnswered = false;
  invocation.isOver = true;
  invocation.beforeReply?.(invocation);
  if (invocation.flags & CANCELLABLE && !invocation.isDetached && to.call !== 0 && isCancelled(invocation)) {
    invocation.isDetached = true;
    replyWithNothing(invocation);
  }
  if (!isResult) answerFailure(invocation, to, value);
  else if (invocation.isDetached && !invocation.method.dropsResult) abandon(value);
  else isAnswered = replyWithResult(invocation.isDetached ? { ...to, call: 0 } : to, value);
  invocation.inputs?.letGo();
  invocation.onEnded?.(isAnswered);
}

function answerFailure(invocation: Invocation, to: ReplyTarget, thrown: unknown): void {
  const { peer, call, method, entry, isDetached } = invocation;
  // A failure that is kept has a warning of its own, which is one for its whole chain.
  const isSent = to.call !== 0 && to.kept === undefined;
  const isUnheard = isDetached || (isSent && peer.transport.interestIn(call) !== Interest.Awaited);
  if (isUnheard && entry !== undefined) warnOfLateFailure(method, peer, thrown);
  if (!isDetached) replyWithError(to, thrown);
}

/** Answers a call without running it. */
export function refuse(invocation: Invocation, error?: Error): void {
  invocation.discard();
  if (error === undefined) replyWithNothing(invocation);
  else replyWithError(invocation, error);
  invocation.onEnded?.(false);
}

export function cannotSettle(what: string): Deadlock {
  return new Deadlock(`${what}, which cannot settle while its thread is blocked in sync().`);
}
