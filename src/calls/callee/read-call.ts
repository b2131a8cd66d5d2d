// Decodes the message last taken, whole, before any user code runs.

import { BadMessage } from '../../errors/exceptions.js';
import { explainOverflow } from '../../marshal/message/bad-value.js';
import { fillOutSegments } from '../../marshal/message/loans.js';
import { reader } from '../../marshal/message/reader.js';
import { Method } from '../../marshal/references/method.js';
import { readValue } from '../../marshal/values/read-value.js';
import { usableBy } from '../../space/exports.js';
import { adoptNewObjects, giveBack, resolveOwnObjects } from '../../space/messages/adopt.js';
import { applyControl, applyGrant } from '../../space/messages/apply-control.js';
import type { Export, Peer } from '../../space/tables.js';
import * as layout from '../../transport/pib/layout.js';
import { type Call, takeCall } from '../caller/pending.js';
import { makeRemote } from '../caller/stubs.js';
import { markLostResult } from '../lost-results.js';
import { readContext } from '../propagation.js';
import { INTERFACES_OF, readInterfaceList, returnInterfaceList } from '../references/interface-list.js';
import { PULL } from '../streams/stream-source.js';
import { Invocation } from './invocation.js';
import { replyWithError } from './reply.js';
import { invalidOpcode, readRequest } from './request-handlers.js';
import { receiveCancel } from './running.js';
import { receivePong, startHeldCallsNext } from './waiting-calls.js';

const UNREADABLE = new Method('a message');

/** Opens the message and takes in its references. Returns its request code. */
function openMessage(peer: Peer, size: number): number {
  try {
    reader.open(size);
  } finally {
    // Their homes have counted them, so they are taken in even if only to be given back.
    if (reader.field(layout.NEWOBJ_LEN) !== 0) adoptNewObjects(reader, peer, makeRemote);
  }
  const request = reader.request();
  const hasObjects = reader.field(layout.OBJLIST_LEN) > 1 && request !== layout.Request.ReturnInterfaceList;
  if (hasObjects) resolveOwnObjects(reader, peer);
  return request;
}

/** Lets go of the message. Unless its values go to someone, its references go back to their homes. */
function closeMessage(isDelivered: boolean): void {
  if (!isDelivered && reader.objects !== undefined) giveBack(reader.objects);
  reader.clear();
}

function readResult({ method, outs }: Call): unknown {
  const result = method.codec.readResult(reader);
  if (outs !== undefined) fillOutSegments(reader, outs, method.name);
  return result;
}

export type Deliver = (call: Call, isResult: boolean, value: unknown, objects?: readonly object[]) => void;

/** True unless it settled a call otherwise than with a result that the user awaits directly. */
export function readReply(peer: Peer, size: number, deliver: Deliver): boolean {
  const call = takeCall(peer, reader.field(layout.CALL));
  let request: number | undefined;
  let value: unknown;
  try {
    request = openMessage(peer, size);
    const wantsList = call?.method === INTERFACES_OF;
    if (request === layout.Request.Return && !wantsList) value = call && readResult(call);
    else if (request === layout.Request.Throw) value = readValue(reader);
    else if (request === layout.Request.ReturnInterfaceList && wantsList) value = readInterfaceList(reader);
    else throw invalidOpcode(request);
  } catch (error) {
    closeMessage(false);
    const failure = explainOverflow(error);
    if (request === layout.Request.Return) markLostResult(failure);
    if (call !== undefined) deliver(call, false, failure);
    return false;
  }
  const { objects } = reader;
  const isResult = request !== layout.Request.Throw;
  if (!isResult && reader.field(layout.FLAGS) & layout.RESULT_LOST) markLostResult(value);
  closeMessage(call !== undefined);
  if (call === undefined) return true;
  deliver(call, isResult, value, objects);
  return isResult && call.isDirect;
}

function readTarget(peer: Peer): Export {
  const id = reader.listedId(0);
  if (id < layout.FOREIGN) throw new BadMessage("A call's target must be an object of the receiver's.");
  return usableBy(peer, id & ~layout.FOREIGN);
}

function readInvocation(peer: Peer, call: number, flags: number): Invocation {
  const entry = readTarget(peer);
  const method = entry.table.methodAt(reader.u32(), reader.u32());
  const args = method.codec.readArguments(reader);
  const invocation = new Invocation(
    peer,
    call,
    flags,
    reader.field(layout.CHAIN),
    method,
    entry.target as object,
    args,
  );
  invocation.entry = entry;
  invocation.objects = reader.objects;
  invocation.loans = reader.loans;
  if (flags & layout.CONTEXT) invocation.context = readContext(reader);
  return invocation;
}

function readPull(peer: Peer, call: number): Invocation {
  const entry = readTarget(peer);
  if (entry.table.item === undefined || call === 0)
    throw new BadMessage('A pull must be a call on a stream.');
  const pull = new Invocation(peer, call, 0, 0, PULL, entry.target as object, []);
  pull.entry = entry;
  return pull;
}

/** False if the request is not a control message. */
function readControl(request: number, peer: Peer): boolean {
  if (request === layout.Request.Cancel) receiveCancel(peer, reader.u32());
  else if (request === layout.Request.Pong) receivePong(peer);
  else if (request !== layout.Request.Grant) return applyControl(reader, request, peer);
  else if (applyGrant(reader, peer) !== peer) startHeldCallsNext(peer);
  return true;
}

/** Undefined if the message has been dealt with already. */
export function readCall(peer: Peer, size: number, flags: number): Invocation | undefined {
  const call = reader.field(layout.CALL);
  let invocation: Invocation | undefined;
  try {
    const request = openMessage(peer, size);
    if (request === layout.Request.InvokeMethod) invocation = readInvocation(peer, call, flags);
    else if (request === layout.Request.Pull) invocation = readPull(peer, call);
    else if (request === layout.Request.GetInterfaceList) returnInterfaceList(peer, call, readTarget(peer));
    // Control messages get no reply, so one that awaits a reply is refused as out of place.
    else if (call !== 0 || !readControl(request, peer))
      invocation = readRequest(reader, request, peer, call, flags);
  } catch (error) {
    closeMessage(false);
    replyWithError({ peer, call, flags, method: UNREADABLE }, explainOverflow(error));
    return undefined;
  }
  closeMessage(invocation !== undefined);
  return invocation;
}
