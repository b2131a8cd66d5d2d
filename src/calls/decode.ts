// Decodes the message last taken, whole, before any user code runs.

import { BadMessage } from '../errors/exceptions.js';
import { explainOverflow } from '../marshal/bad-value.js';
import { endLoans, fillOutSegments } from '../marshal/loans.js';
import { Method } from '../marshal/method.js';
import { readValue } from '../marshal/read-value.js';
import { reader } from '../marshal/reader.js';
import { adoptNewObjects, giveBack, resolveOwnObjects } from '../space/adopt.js';
import { applyControl } from '../space/control.js';
import { usableBy } from '../space/exports.js';
import type { Export, Peer } from '../space/tables.js';
import * as layout from '../wire/layout.js';
import { Invocation } from './invocation.js';
import { type Call, takeCall } from './pending.js';
import { INTERFACES_OF, readInterfaceList, returnInterfaceList } from './references/interface-list.js';
import { replyWithError } from './reply.js';
import { invalidOpcode, readRequest } from './requests.js';
import { receiveCancel } from './running.js';
import { PULL } from './streams/stream-source.js';
import { makeRemote } from './stubs.js';
import { readContext } from './ways/propagation.js';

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
  if (!isDelivered && reader.loans !== undefined) endLoans(reader.loans);
  reader.clear();
}

function readResult({ method, outs }: Call): unknown {
  const result = method.codec.readResult(reader);
  if (outs !== undefined) fillOutSegments(reader, outs, method.name);
  return result;
}

export type Deliver = (call: Call, isResult: boolean, value: unknown, objects?: readonly object[]) => void;

export function readReply(peer: Peer, size: number, deliver: Deliver): void {
  const call = takeCall(peer, reader.field(layout.CALL));
  let request: number;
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
    if (call !== undefined) deliver(call, false, explainOverflow(error));
    return;
  }
  const { objects } = reader;
  closeMessage(call !== undefined);
  if (call !== undefined) deliver(call, request !== layout.Request.Throw, value, objects);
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
    else if (request === layout.Request.Cancel && call === 0) receiveCancel(peer, reader.u32());
    else if (call !== 0 || !applyControl(reader, request, peer))
      invocation = readRequest(reader, request, peer, call, flags);
  } catch (error) {
    closeMessage(false);
    replyWithError({ peer, call, flags, method: UNREADABLE }, explainOverflow(error));
    return undefined;
  }
  closeMessage(invocation !== undefined);
  return invocation;
}
