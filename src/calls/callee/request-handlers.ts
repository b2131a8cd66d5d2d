// The requests that one space's broker makes of another's. They are served like calls, in their turn.
import { InvalidOpcode } from '../../errors/exceptions.js';
import type { Reader } from '../../marshal/message/reader.js';
import { Method, UNTYPED } from '../../marshal/references/method.js';
import type { Peer } from '../../space/tables.js';
import { Request } from '../../transport/pib/layout.js';
import { Invocation } from './invocation.js';

type Handler = (request: Invocation, ...args: unknown[]) => unknown;

const handlers = new Map<number, [Method, Handler]>();

const servedWhileBlocked = new Set<Method>();

/** A handler that runs no code of the user's, and promises no order, may be served by a blocked thread. */
export function serveRequest(request: Request, handler: Handler, { evenIfBlocked = false } = {}): void {
  const method = new Method(Request[request], { isCall: true });
  handlers.set(request, [method, handler]);
  if (evenIfBlocked) servedWhileBlocked.add(method);
}

export function isServedWhileBlocked(method: Method): boolean {
  return servedWhileBlocked.has(method);
}

export function invalidOpcode(opcode: number): InvalidOpcode {
  return new InvalidOpcode({ message: `The request code ${opcode} is unknown, or out of place.`, opcode });
}

export function readRequest(
  reader: Reader,
  request: number,
  peer: Peer,
  call: number,
  flags: number,
): Invocation {
  const served = handlers.get(request);
  if (served === undefined) throw invalidOpcode(request);
  const [method, handler] = served;
  const invocation = new Invocation(peer, call, flags, 0, method, handler, UNTYPED.readArguments(reader));
  invocation.args.unshift(invocation);
  return invocation;
}
