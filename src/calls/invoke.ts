// The caller's half of a call: marshal the arguments, post the message, await the reply.
import { outSegmentsOf } from '../marshal/loans.js';
import { type Method, UNTYPED } from '../marshal/method.js';
import { finish, start, type Writer } from '../marshal/writer.js';
import type { Handle } from '../space/handles.js';
import { post } from '../space/post.js';
import type { Import, Peer } from '../space/tables.js';
import { EXEMPT, FOREIGN, NO_OBJECT, Request } from '../wire/layout.js';
import { addCall, Call, nextCallNumber } from './pending.js';

function postCall(writer: Writer, call: Call, target: number): Call {
  const { peer } = call;
  if (peer.ending !== undefined) throw peer.died(call.method.name);
  const number = nextCallNumber();
  // If the peer has just ended, the notice of that is on its way and will reject the call.
  post(writer, peer, number, target, call.method.name);
  if (writer.attached.length !== 0) call.outs = outSegmentsOf(writer);
  addCall(call, number);
  return call;
}

export function invoke({ entry }: Handle, method: Method, args: readonly unknown[]): Promise<unknown> {
  let writer: Writer | undefined;
  try {
    writer = start(Request.InvokeMethod);
    writer.u32(method.interfaceIndex);
    writer.u32(method.index);
    method.codec.writeArguments(writer, args, method.name);
    writer.seal();
    // Only now, because a getter among the arguments may have released it.
    if (!entry.isUsable()) throw entry.failure(method.name);
    entry.home.wasCalled = true;
    if (method.isOneWay) {
      if (!post(writer, entry.home, 0, FOREIGN | entry.homeId, method.name))
        throw entry.home.died(method.name);
      return Promise.resolve();
    }
    return postCall(writer, new Call(entry.home, method), FOREIGN | entry.homeId).promise();
  } catch (error) {
    return Promise.reject(error);
  } finally {
    if (writer !== undefined) finish(writer);
  }
}

function withRequest<T>(request: Request, args: readonly unknown[], send: (writer: Writer) => T): T {
  const writer = start(request);
  try {
    writer.flags = EXEMPT;
    UNTYPED.writeArguments(writer, args, Request[request]);
    writer.seal();
    return send(writer);
  } finally {
    finish(writer);
  }
}

/** Asks something of a peer's broker. `method` names the public function, for errors. */
export function ask(peer: Peer, request: Request, method: Method, ...args: unknown[]): Call {
  return withRequest(request, args, (writer) => postCall(writer, new Call(peer, method), NO_OBJECT));
}

/** Tells a peer's broker something, and wants no reply. */
export function tell(peer: Peer, request: Request, ...args: unknown[]): void {
  if (peer.ending === undefined)
    withRequest(request, args, (writer) => post(writer, peer, 0, NO_OBJECT, Request[request]));
}

/** Sends Get Interface List. The reply is the GUIDs. */
export function askInterfaces(entry: Import, method: Method): Call {
  if (!entry.isUsable()) throw entry.failure(method.name);
  const writer = start(Request.GetInterfaceList);
  try {
    writer.seal();
    return postCall(writer, new Call(entry.home, method), FOREIGN | entry.homeId);
  } finally {
    finish(writer);
  }
}
