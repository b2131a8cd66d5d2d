// The kinds of handler that the table of requests, in src/broker/requests.ts, is made of.
import { BadMessage, invalidOpcode } from '../../errors/exceptions.js';
import { reader } from '../../marshal/message/reader.js';
import { Method, MethodKind, UNTYPED } from '../../marshal/references/method.js';
import type { Peer } from '../../space/tables.js';
import { Invocation } from './invocation.js';
import { serve } from './serve.js';

/** Reads the rest of the open message. Returns the work that is to start in its turn, if there is any. */
export type RequestHandler = (
  peer: Peer,
  call: number,
  flags: number,
  request: number,
) => Invocation | undefined;

/** A control message is applied as it is read, even by a blocked thread. It runs no user code and has no reply. */
export function control(apply: (peer: Peer) => void): RequestHandler {
  return (peer, call, _flags, request) => {
    if (call !== 0) throw invalidOpcode(request);
    apply(peer);
    return undefined;
  };
}

/**
 * A request that is served like a call, in its turn, and answered with what `answer` returns. One that
 * runs no user code, and promises no order, may be served even by a blocked thread.
 */
export function served(
  answer: (request: Invocation, ...args: unknown[]) => unknown,
  { evenIfBlocked = false } = {},
): RequestHandler {
  const method = new Method(answer.name, { kind: MethodKind.Call });
  return (peer, call, flags) => {
    const args = UNTYPED.readArguments(reader);
    const invocation = new Invocation(peer, call, flags, method, answer, args, serve);
    invocation.isServedWhileBlocked = evenIfBlocked;
    args.unshift(invocation);
    return invocation;
  };
}

/** For a request that gives its sender power over this space. */
export function privileged(handler: RequestHandler): RequestHandler {
  return (peer, call, flags, request) => {
    if (!peer.transport.mayControl)
      throw new BadMessage(`The request ${request} is not open to another process.`);
    return handler(peer, call, flags, request);
  };
}
