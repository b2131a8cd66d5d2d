// Takes messages from the inbox, decodes each one whole, and only then acts on it.

import { BadMessage } from '../errors/exceptions.js';
import { explainOverflow } from '../marshal/bad-value.js';
import { endLoans, fillOutSegments } from '../marshal/loans.js';
import { Method } from '../marshal/method.js';
import { readValue } from '../marshal/read-value.js';
import { reader } from '../marshal/reader.js';
import { adoptNewObjects, giveBack, resolveOwnObjects } from '../space/adopt.js';
import { applyControl } from '../space/control.js';
import { usableBy } from '../space/exports.js';
import { peerOf } from '../space/peers.js';
import type { Export, Peer } from '../space/tables.js';
import * as layout from '../wire/layout.js';
import { listen, port } from '../wire/port.js';
import { readInterfaceList, returnInterfaceList } from './interface-list.js';
import { receiveNotice } from './notices.js';
import { type Call, countPendingCalls, takeCall } from './pending.js';
import { replyWithError } from './reply.js';
import { invalidOpcode, readRequest } from './requests.js';
import { Invocation, serve } from './serve.js';
import { makeRemote } from './stubs.js';

/** Replies of about this size in all are settled together, before the code that awaits them runs. */
const REPLY_BATCH_BYTES = 8 << 10;
const UNREADABLE = new Method('a message');

/** Opens the message and takes in its references. Returns its request code. */
function open(peer: Peer, size: number): number {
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
function close(isDelivered: boolean): void {
  if (!isDelivered && reader.objects !== undefined) giveBack(reader.objects);
  if (!isDelivered && reader.loans !== undefined) endLoans(reader.loans);
  reader.clear();
}

function readResult({ method, outs }: Call): unknown {
  const result = method.codec.readResult(reader);
  if (outs !== undefined) fillOutSegments(reader, outs, method.name);
  return result;
}

function receiveReply(peer: Peer, size: number): void {
  const call = takeCall(peer, reader.field(layout.CALL));
  let request: number;
  let value: unknown;
  try {
    request = open(peer, size);
    if (request === layout.Request.Return) value = call && readResult(call);
    else if (request === layout.Request.Throw) value = readValue(reader);
    else if (request === layout.Request.ReturnInterfaceList) value = readInterfaceList(reader);
    else throw invalidOpcode(request);
  } catch (error) {
    close(false);
    call?.fail(explainOverflow(error));
    return;
  }
  close(call !== undefined);
  if (request === layout.Request.Throw) call?.fail(value);
  else call?.succeed(value);
}

function readTarget(peer: Peer): Export {
  const id = reader.listedId(0);
  if (id < layout.FOREIGN) throw new BadMessage("A call's target must be an object of the receiver's.");
  return usableBy(peer, id & ~layout.FOREIGN);
}

function readInvocation(peer: Peer, call: number, flags: number): Invocation {
  const { table, target } = readTarget(peer);
  const method = table.methodAt(reader.u32(), reader.u32());
  const invocation = new Invocation(
    peer,
    call,
    flags,
    method,
    target as object,
    method.codec.readArguments(reader),
  );
  invocation.loans = reader.loans;
  return invocation;
}

/** Undefined if the message has been dealt with already. */
function readCall(peer: Peer, size: number, flags: number): Invocation | undefined {
  const call = reader.field(layout.CALL);
  let invocation: Invocation | undefined;
  try {
    const request = open(peer, size);
    if (request === layout.Request.InvokeMethod) invocation = readInvocation(peer, call, flags);
    else if (request === layout.Request.GetInterfaceList) returnInterfaceList(peer, call, readTarget(peer));
    else if (!applyControl(reader, request, peer))
      invocation = readRequest(reader, request, peer, call, flags);
  } catch (error) {
    close(false);
    replyWithError({ peer, call, flags, method: UNREADABLE }, explainOverflow(error));
    return undefined;
  }
  close(invocation !== undefined);
  return invocation;
}

// Returning lets promise reactions run. That happens before any call that follows a reply or a
// promise, as it would between two of postMessage's messages.
function receiveBatch(): void {
  let replyBytes = 0;
  for (let size = port.take(); size !== 0; ) {
    const flags = reader.field(layout.FLAGS);
    if (flags & layout.NOTICE) {
      receiveNotice(reader.field(layout.CALL), reader.field(layout.PEER));
      return;
    }
    const peer = peerOf(reader.field(layout.PEER));
    if (flags & layout.REPLY) {
      receiveReply(peer, size);
      replyBytes += size;
      size = replyBytes < REPLY_BATCH_BYTES && countPendingCalls() > 0 ? port.takeReply() : 0;
    } else {
      const invocation = readCall(peer, size, flags);
      // A control message may have queued listeners, which have to run before the next call does.
      size = invocation !== undefined && serve(invocation) ? port.takeWithinSlice() : 0;
    }
  }
}

listen(receiveBatch);
