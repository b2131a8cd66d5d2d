// The steps that every way to call shares: marshal a message, and post it under a call number.
import { outSegmentsOf } from '../../marshal/message/loans.js';
import { finish, start, type Writer } from '../../marshal/message/writer.js';
import { type Method, UNTYPED } from '../../marshal/references/method.js';
import { rollBack } from '../../space/messages/rollback.js';
import { post } from '../../space/messages/transaction.js';
import type { Import, Peer } from '../../space/tables.js';
import { EXEMPT, FOREIGN, NO_OBJECT, POOLED, Request } from '../../transport/pib/layout.js';
import { writeContext } from '../propagation.js';
import { addCall, Call, nextCallNumber } from './pending.js';

/** Fills and seals an Invoke Method request. */
export function writeInvocation(writer: Writer, method: Method, args: readonly unknown[]): void {
  writer.u32(method.interfaceIndex);
  writer.u32(method.index);
  method.codec.writeArguments(writer, args, method.name);
  writeContext(writer, method.name);
  writer.seal();
}

/** The object's entry in an object list. Ask for it last: a getter among the arguments may release it. */
export function targetOf(entry: Import, method: Method): number {
  if (!entry.isUsable()) throw entry.failure(method.name);
  entry.home.wasCalled = true;
  return FOREIGN | entry.homeId;
}

/** False if the peer has just ended. The notice of that is then on its way, and will fail the call. */
export function postCall(writer: Writer, call: Call, target: number): boolean {
  const { peer } = call;
  if (peer.ending !== undefined) throw peer.died(call.method.name);
  const number = nextCallNumber();
  const isSent = post(writer, peer, number, target, call.method.name);
  // A pool's call goes on to another worker, and keeps what was opened for it.
  if (!isSent && !(writer.flags & POOLED)) rollBack(writer);
  else if (writer.attached.length !== 0) call.outs = outSegmentsOf(writer);
  addCall(call, number);
  return isSent;
}

function withRequest(request: Request, args: readonly unknown[], send: (writer: Writer) => void): void {
  const writer = start(request);
  try {
    writer.flags = EXEMPT;
    UNTYPED.writeArguments(writer, args, Request[request]);
    writer.seal();
    send(writer);
  } finally {
    finish(writer);
  }
}

export function askWith(call: Call, request: Request, ...args: unknown[]): Call {
  withRequest(request, args, (writer) => postCall(writer, call, NO_OBJECT));
  return call;
}

/** Asks something of a peer's broker. `method` names the public function, for errors. */
export function ask(peer: Peer, request: Request, method: Method, ...args: unknown[]): Call {
  return askWith(new Call(peer, method), request, ...args);
}

/** Tells a peer's broker something, and wants no reply. */
export function tell(peer: Peer, request: Request, ...args: unknown[]): void {
  if (peer.ending === undefined)
    withRequest(request, args, (writer) => post(writer, peer, 0, NO_OBJECT, Request[request]));
}

/** Sends a request that has a target and no arguments. */
export function askAbout(entry: Import, request: Request, call: Call, flags = 0): Call {
  const writer = start(request);
  try {
    writer.flags = flags;
    writer.seal();
    postCall(writer, call, targetOf(entry, call.method));
    return call;
  } finally {
    finish(writer);
  }
}
