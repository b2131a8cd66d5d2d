// Sends the requests that one space's broker makes of another's.
import { start, type Writer } from '../../marshal/message/writer.js';
import { type Method, UNTYPED } from '../../marshal/references/method.js';
import { commit, end } from '../../space/messages/transaction.js';
import type { Import, Peer } from '../../space/tables.js';
import { EXEMPT, NO_OBJECT, Request } from '../../transport/pib/layout.js';
import { Call, sendCall, targetOf } from './pending.js';

function withRequest(
  peer: Peer,
  request: Request,
  args: readonly unknown[],
  send: (writer: Writer) => void,
): void {
  const writer = start(request, peer.transport);
  try {
    writer.flags = EXEMPT;
    UNTYPED.writeArguments(writer, args, Request[request]);
    writer.seal();
    send(writer);
  } finally {
    end(writer);
  }
}

export function askWith(call: Call, request: Request, ...args: unknown[]): Call {
  withRequest(call.peer, request, args, (writer) => sendCall(writer, call, NO_OBJECT));
  return call;
}

/** Asks something of a peer's broker. `method` names the public function, for errors. */
export function ask(peer: Peer, request: Request, method: Method, ...args: unknown[]): Call {
  return askWith(new Call(peer, method), request, ...args);
}

/** Tells a peer's broker something, and wants no reply. */
export function tell(peer: Peer, request: Request, ...args: unknown[]): void {
  withRequest(peer, request, args, (writer) => commit(writer, peer, 0, NO_OBJECT, Request[request]));
}

/** Sends a request that has a target and no arguments. */
export function askAbout(entry: Import, request: Request, call: Call, flags = 0): Call {
  const writer = start(request);
  try {
    writer.flags = flags;
    writer.seal();
    sendCall(writer, call, targetOf(entry, call.method));
    return call;
  } finally {
    end(writer);
  }
}
