// The end of the caller's half: decodes a reply, and settles the call that it answers.
import { invalidOpcode } from '../../errors/exceptions.js';
import { explainOverflow } from '../../marshal/message/bad-value.js';
import { fillOutSegments } from '../../marshal/message/loans.js';
import { reader } from '../../marshal/message/reader.js';
import { readValue } from '../../marshal/values/read-value.js';
import type { Peer } from '../../space/tables.js';
import { CALL, FLAGS, RESULT_LOST, Request } from '../../transport/pib/layout.js';
import { markLostResult } from '../lost-results.js';
import { discardMessage, judgeSender, openMessage } from '../open-message.js';
import { type Call, takeCall } from './pending.js';

/** Settles the call, now or later. From then on its user owns `objects`, the references in the value. */
export type Deliver = (call: Call, isResult: boolean, value: unknown, objects?: readonly object[]) => void;

/** True unless it settled a call otherwise than with a result that the user awaits directly. */
export function readReply(peer: Peer, size: number, deliver: Deliver): boolean {
  const call = takeCall(peer, reader.field(CALL));
  let request: number | undefined;
  let value: unknown;
  try {
    request = openMessage(peer, size);
    if (call === undefined) {
      discardMessage();
      return true;
    }
    if (request === call.returnCode) {
      value = call.method.codec.readResult(reader);
      if (call.outs !== undefined) fillOutSegments(reader, call.outs, call.method.name);
    } else if (request === Request.Throw) {
      value = readValue(reader);
      if (reader.field(FLAGS) & RESULT_LOST) markLostResult(value);
    } else throw invalidOpcode(request);
  } catch (error) {
    discardMessage();
    judgeSender(peer, error);
    const failure = explainOverflow(error);
    if (request === Request.Return) markLostResult(failure);
    if (call !== undefined) deliver(call, false, failure);
    return false;
  }
  const { objects } = reader;
  reader.clear();
  deliver(call, request !== Request.Throw, value, objects);
  return request !== Request.Throw && call.isDirect;
}
