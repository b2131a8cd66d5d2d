// Takes messages from the inbox, decodes each one whole, and only then acts on it.
import { BadMessage } from '../errors/exceptions.js';
import { explainOverflow } from '../marshal/bad-value.js';
import { Method } from '../marshal/method.js';
import { readValue } from '../marshal/read-value.js';
import { reader } from '../marshal/reader.js';
import { adopt } from '../space/adopt.js';
import { heldBy } from '../space/exports.js';
import { peerOf } from '../space/peers.js';
import type { Peer } from '../space/tables.js';
import * as layout from '../wire/layout.js';
import { listen, port } from '../wire/port.js';
import { forgetShared } from '../wire/shared-values.js';
import { receiveNotice } from './notices.js';
import { takeCall } from './pending.js';
import { replyWithError } from './reply.js';
import { invalidOpcode, readRequest } from './requests.js';
import { Invocation, serve } from './serve.js';
import { makeRemote } from './stubs.js';

/** Replies of about this size in all are settled together, before the code that awaits them runs. */
const REPLY_BATCH_BYTES = 8 << 10;
const UNREADABLE = new Method('a message');

/** Opens the message and takes in its references. Returns its request code. */
function open(peer: Peer, size: number): number {
  reader.open(size);
  if (reader.field(layout.OBJLIST_LEN) > 1) adopt(reader, peer, makeRemote);
  return reader.request();
}

function receiveReply(peer: Peer, size: number): void {
  const call = takeCall(peer, reader.field(layout.CALL));
  let value: unknown;
  let isResult = false;
  try {
    const request = open(peer, size);
    if (request === layout.Request.Return) {
      value = call?.method.codec.readResult(reader);
      isResult = true;
    } else if (request === layout.Request.Throw) value = readValue(reader);
    else throw invalidOpcode(request);
  } catch (error) {
    value = explainOverflow(error);
  }
  reader.clear();
  if (isResult) call?.succeed(value);
  else call?.fail(value);
}

function readInvocation(peer: Peer, call: number, flags: number): Invocation {
  const id = reader.listedId(0);
  if (id < layout.FOREIGN) throw new BadMessage("A call's target must be an object of the receiver's.");
  const { table, target } = heldBy(peer, id & ~layout.FOREIGN);
  const method = table.methodAt(reader.u32(), reader.u32());
  return new Invocation(peer, call, flags, method, target, method.codec.readArguments(reader));
}

/** Undefined if the message has been dealt with already. */
function readCall(peer: Peer, size: number, flags: number): Invocation | undefined {
  const call = reader.field(layout.CALL);
  let invocation: Invocation | undefined;
  try {
    const request = open(peer, size);
    if (request === layout.Request.InvokeMethod) invocation = readInvocation(peer, call, flags);
    else if (request === layout.Request.ForgetShared) forgetShared(peer.space, reader.u32());
    else invocation = readRequest(reader, request, peer, call, flags);
  } catch (error) {
    reader.clear();
    replyWithError({ peer, call, flags, method: UNREADABLE }, explainOverflow(error));
  }
  reader.clear();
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
      size = replyBytes < REPLY_BATCH_BYTES ? port.takeReply() : 0;
    } else {
      const invocation = readCall(peer, size, flags);
      size = invocation === undefined || serve(invocation) ? port.takeWithinSlice() : 0;
    }
  }
}

listen(receiveBatch);
