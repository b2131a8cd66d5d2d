// The start of the callee's half: decodes a message that is no reply. serve.ts then runs the method.

import { BadMessage, invalidOpcode } from '../../errors/exceptions.js';
import { explainOverflow } from '../../marshal/message/bad-value.js';
import { reader } from '../../marshal/message/reader.js';
import { Method, STEP } from '../../marshal/references/method.js';
import { keepResultFor, usableBy } from '../../space/exports.js';
import type { KeptResult } from '../../space/kept-result.js';
import type { Export, Peer } from '../../space/tables.js';
import { CALL, CHAIN, CONTEXT, FOREIGN, KEPT, Request } from '../../transport/pib/layout.js';
import { type Piped, StepInputs } from '../deep/piped-values.js';
import { readStep } from '../deep/run-step.js';
import { discardMessage, judgeSender, openMessage } from '../open-message.js';
import { readContext } from '../propagation.js';
import { forward } from './forward.js';
import { Invocation } from './invocation.js';
import { replyWithError } from './reply.js';
import type { RequestHandler } from './request-handlers.js';
import { serve } from './serve.js';

const UNREADABLE = new Method('a message');

let handlers: Readonly<Record<number, RequestHandler | undefined>> = {};

/** For src/broker/assemble.ts. */
export function setHandlers(table: typeof handlers): void {
  handlers = table;
}

/** The invocation owns the message's references. Undefined if the message has been dealt with already. */
export function readCall(peer: Peer, size: number, flags: number): Invocation | undefined {
  const call = reader.field(CALL);
  let invocation: Invocation | undefined;
  let kept: KeptResult | undefined;
  try {
    // First, since later calls name it whether or not this one can be read.
    if (flags & KEPT) kept = keepResultFor(peer, call, reader.listedId(0) & ~FOREIGN);
    const request = openMessage(peer, size);
    const handler = handlers[request];
    if (handler === undefined) throw invalidOpcode(request);
    if (kept !== undefined && request !== Request.InvokeMethod)
      throw new BadMessage("Only a method's result can be kept.");
    invocation = handler(peer, call, flags, request);
    if (kept !== undefined && invocation !== undefined) invocation.kept = kept;
  } catch (error) {
    discardMessage();
    judgeSender(peer, error);
    replyWithError({ peer, call, flags, method: UNREADABLE, kept }, explainOverflow(error));
    return undefined;
  }
  if (invocation === undefined) discardMessage();
  else reader.clear();
  return invocation;
}

/** The handler of Invoke Method. */
export function readInvocation(peer: Peer, call: number, flags: number): Invocation {
  const entry = readTarget(peer);
  const interfaceIndex = reader.u32();
  const index = reader.u32();
  const method =
    interfaceIndex === STEP ? readStep(reader, index) : entry.table.methods[interfaceIndex]?.[index];
  if (method === undefined)
    throw new BadMessage(`The object has no method ${index} in interface ${interfaceIndex}.`);
  const args = method.codec.readArguments(reader);
  const isRelayed = entry.origin.relay !== undefined;
  const invocation = new Invocation(
    peer,
    call,
    flags,
    method,
    entry.target as object,
    args,
    isRelayed ? forward : serve,
  );
  invocation.chain = reader.field(CHAIN);
  invocation.entry = entry;
  invocation.objects = reader.objects;
  invocation.loans = reader.loans;
  if (flags & CONTEXT) invocation.context = readContext(reader, isRelayed);
  if (method.path !== undefined || reader.piped !== undefined)
    invocation.inputs = new StepInputs(invocation.target, reader.piped as Piped[] | undefined);
  return invocation;
}

export function readTarget(peer: Peer): Export {
  const id = reader.listedId(0);
  if (id < FOREIGN) throw new BadMessage("A call's target must be an object of the receiver's.");
  return usableBy(peer, id & ~FOREIGN);
}
