// The one table from request codes to their handlers. Replies have none: they go to the call that they answer.

import { readInvocation } from '../calls/callee/read-call.js';
import { control, privileged, type RequestHandler, served } from '../calls/callee/request-handlers.js';
import { receiveCancel } from '../calls/callee/running.js';
import { raiseDueWarnings } from '../calls/callee/unheard-failures.js';
import { flushOutput } from '../calls/callee/unwritten-output.js';
import { receivePong, startHeldCallsNext } from '../calls/callee/waiting-calls.js';
import { returnInterfaceList } from '../calls/references/interface-list.js';
import { receiveAbort } from '../calls/references/signals.js';
import { serveRedeem } from '../calls/references/tickets.js';
import { readPull } from '../calls/streams/stream-source.js';
import { serveDrain, serveFlush } from '../calls/views/flush.js';
import { reader } from '../marshal/message/reader.js';
import { UNTYPED } from '../marshal/references/method.js';
import { serveIsInUse } from '../pool/in-worker/in-use.js';
import { readPooledCall, serveJoinPool, stopAdmitting } from '../pool/in-worker/pool-gate.js';
import { applyGrant, applyRelease, applyRevocation } from '../space/messages/apply-control.js';
import { receivePassports } from '../space/messages/passports.js';
import type { Peer } from '../space/tables.js';
import { POOLED, Request } from '../transport/pib/layout.js';
import { sendControl } from '../transport/pib/send-control.js';
import { serveClose } from '../workers/close.js';
import { returnRoot } from '../workers/expose.js';
import { WorkerEnding } from '../workers/worker-ending.js';

function handOn(giver: Peer): void {
  if (applyGrant(giver) !== giver) startHeldCallsNext(giver);
}

function closeWorker(): void {
  serveClose();
  stopAdmitting();
}

async function flushLastOutput(): Promise<void> {
  await raiseDueWarnings();
  await flushOutput();
}

function recordChildError({ explanation }: Peer): void {
  const [error] = UNTYPED.readArguments(reader);
  if (explanation instanceof WorkerEnding) explanation.recordError(Object(error).cause);
}

type Reply = Request.Return | Request.Throw | Request.ReturnInterfaceList | Request.Preview;

export const REQUESTS: Readonly<Record<Exclude<Request, Reply>, RequestHandler>> = {
  [Request.InvokeMethod]: (peer, call, flags) =>
    flags & POOLED ? readPooledCall(peer, call, flags) : readInvocation(peer, call, flags),
  [Request.Pull]: readPull,
  [Request.GetInterfaceList]: returnInterfaceList,

  [Request.GetRoot]: returnRoot,
  [Request.Redeem]: privileged(served(serveRedeem, { evenIfBlocked: true })),
  [Request.Flush]: served(serveFlush),
  [Request.Drain]: served(serveDrain),
  [Request.FlushOutput]: privileged(served(flushLastOutput)),
  [Request.Close]: privileged(served(closeWorker)),
  [Request.JoinPool]: privileged(served(serveJoinPool)),
  [Request.IsInUse]: privileged(served(serveIsInUse)),

  [Request.Release]: control(applyRelease),
  [Request.Grant]: control(handOn),
  [Request.Revoked]: control(applyRevocation),
  [Request.Cancel]: control((peer) => receiveCancel(peer, reader.u32())),
  [Request.ForgetShared]: control((peer) => peer.transport.hosted.forget(reader.u32())),
  [Request.Describe]: control((peer) => peer.receivedDescriptions.read(reader)),
  [Request.ForgetDescriptions]: control((peer) => peer.receivedDescriptions.forget()),
  [Request.Abort]: control(receiveAbort),
  [Request.Passports]: control((peer) => receivePassports(peer, reader)),
  [Request.Failed]: control(recordChildError),
  [Request.HeapFull]: control((peer) => peer.onHeapFull?.()),
  [Request.Ping]: control((peer) => sendControl(peer.transport, Request.Pong, [])),
  [Request.Pong]: control(receivePong),
};
