// Times a call's encoding, copying and decoding, by having this thread send messages to itself.

import { setImmediate as nextTurn } from 'node:timers/promises';
import { reader } from '../../../marshal/message/reader.js';
import { finish, start } from '../../../marshal/message/writer.js';
import { UNTYPED } from '../../../marshal/references/method.js';
import { peerOf } from '../../../space/peers.js';
import { inbox } from '../../../transport/inbox.js';
import { NO_OBJECT, Request } from '../../../transport/pib/layout.js';
import type { Stages } from '../job-messages.js';

/** Large buffers are freed between turns of the event loop, so a long turn would time fresh memory. */
const TURN_MS = 0.5;

/** Milliseconds so far. Each stage includes the cost of reading the clock, which `clock` measures alone. */
type Totals = Stages & { clock: number };

function passMessage(request: Request, value: unknown, totals: Totals): unknown {
  const isCall = request === Request.InvokeMethod;
  const { transport } = peerOf(inbox.space);
  const before = performance.now();
  const began = performance.now();
  const writer = start(request, transport);
  let encoded: number;
  try {
    if (isCall) UNTYPED.writeArguments(writer, [value], 'echo');
    else UNTYPED.writeResult(writer, value, 'echo');
    writer.seal();
    encoded = performance.now();
    writer.send(transport, 0, NO_OBJECT);
  } finally {
    finish(writer);
  }
  const size = inbox.take();
  if (size === 0) throw new Error('a message that this thread sent itself did not arrive.');
  reader.open(size, transport);
  const copied = performance.now();
  reader.request();
  const copy = isCall ? UNTYPED.readArguments(reader)[0] : UNTYPED.readResult(reader);
  reader.clear();
  const decoded = performance.now();

  totals.clock += began - before;
  totals.encode += encoded - began;
  totals.copy += copied - encoded;
  totals.decode += decoded - copied;
  return copy;
}

/** The microseconds that an echo spends in each stage. Nobody else may send to this thread meanwhile. */
export async function timeStages(value: unknown, ms: number): Promise<Stages> {
  const totals = { clock: 0, encode: 0, copy: 0, decode: 0 };
  const end = performance.now() + ms;
  let calls = 0;
  do {
    await nextTurn();
    const turnEnd = performance.now() + TURN_MS;
    do {
      passMessage(Request.Return, passMessage(Request.InvokeMethod, value, totals), totals);
      calls++;
    } while (performance.now() < turnEnd);
  } while (performance.now() < end);
  const micros = (total: number) => (Math.max(0, total - totals.clock) * 1000) / calls;
  return { encode: micros(totals.encode), copy: micros(totals.copy), decode: micros(totals.decode) };
}
