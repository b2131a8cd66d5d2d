// The callee's half of a call: run the method, and reply when it has settled.

import { InvalidArgument } from '../errors/exceptions.js';
import { endLoans } from '../marshal/loans.js';
import type { Method } from '../marshal/method.js';
import type { Loan } from '../marshal/reader.js';
import { isObject } from '../space/handles.js';
import type { Peer } from '../space/tables.js';
import { type Question, replyWithError, replyWithResult } from './reply.js';

/** A call that has been decoded and is ready to run. */
export class Invocation implements Question {
  readonly peer: Peer;
  readonly call: number;
  readonly flags: number;
  readonly method: Method;
  readonly target: object;
  readonly args: unknown[];
  loans: readonly Loan[] | undefined = undefined;
  /** Runs once its result has been sent. */
  onAnswered: (() => void) | undefined = undefined;

  constructor(peer: Peer, call: number, flags: number, method: Method, target: object, args: unknown[]) {
    this.peer = peer;
    this.call = call;
    this.flags = flags;
    this.method = method;
    this.target = target;
    this.args = args;
  }
}

/** The calls whose methods returned a promise, each with a promise of its reply having gone. */
const running = new Map<Invocation, Promise<void>>();

function run({ method, target, args }: Invocation): unknown {
  if (method.isCall) return Reflect.apply(target as () => unknown, undefined, args);
  const implementation = (target as Record<string, unknown>)[method.name];
  if (typeof implementation !== 'function')
    throw new InvalidArgument(`${method.name}() is no longer a method of its object.`);
  return Reflect.apply(implementation, target, args);
}

function settle(invocation: Invocation, isResult: boolean, value: unknown): void {
  if (!isResult) replyWithError(invocation, value);
  else if (replyWithResult(invocation, value)) invocation.onAnswered?.();
  if (invocation.loans !== undefined) endLoans(invocation.loans);
}

function settleLater(invocation: Invocation, promise: unknown): void {
  const end = (isResult: boolean, value: unknown): void => {
    running.delete(invocation);
    settle(invocation, isResult, value);
  };
  const replied = Promise.resolve(promise).then(
    (result) => end(true, result),
    (error) => end(false, error),
  );
  running.set(invocation, replied);
}

/** False if the reply has to wait for a promise. */
export function serve(invocation: Invocation): boolean {
  let result: unknown;
  try {
    result = run(invocation);
    if (isObject(result) && typeof (result as PromiseLike<unknown>).then === 'function') {
      settleLater(invocation, result);
      return false;
    }
  } catch (error) {
    settle(invocation, false, error);
    return true;
  }
  settle(invocation, true, result);
  return true;
}

/** Resolves when every call that is running now has been answered. */
export async function whenRunningCallsEnd(): Promise<void> {
  await Promise.all(running.values());
}
