// The callee's half of a call: run the method, and reply when it has settled.
import { InvalidArgument } from '../errors/exceptions.js';
import type { Method } from '../marshal/method.js';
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
  /** Runs once a result that was not a promise has been sent. */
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

function replyLater(invocation: Invocation, promise: unknown): void {
  const replied = Promise.resolve(promise).then(
    (result) => {
      running.delete(invocation);
      replyWithResult(invocation, result);
    },
    (error) => {
      running.delete(invocation);
      replyWithError(invocation, error);
    },
  );
  running.set(invocation, replied);
}

/** False if the reply has to wait for a promise. */
export function serve(invocation: Invocation): boolean {
  let result: unknown;
  try {
    result = run(invocation);
    if (isObject(result) && typeof (result as PromiseLike<unknown>).then === 'function') {
      replyLater(invocation, result);
      return false;
    }
  } catch (error) {
    replyWithError(invocation, error);
    return true;
  }
  if (replyWithResult(invocation, result)) invocation.onAnswered?.();
  return true;
}

/** Resolves when every call that is running now has been answered. */
export async function whenRunningCallsEnd(): Promise<void> {
  await Promise.all(running.values());
}
