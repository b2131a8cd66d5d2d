// Waiting for earlier calls to start or to finish, from both sides.
import { Method } from '../../marshal/method.js';
import { Request } from '../../wire/layout.js';
import { requireRemote } from '../arguments.js';
import { WatchedCall } from '../invoke.js';
import { serveRequest } from '../requests.js';
import { whenRunningCallsEnd } from '../running.js';
import { askWith } from '../send.js';
import { NO_DEADLINE, throwIfAborted } from './deadline.js';

const FLUSH = new Method('flush');

/** Resolves when every call sent so far to the remote's thread has been started. A view's options apply. */
export async function flush(remote: object): Promise<void> {
  const { entry, way } = requireRemote('flush', remote);
  const deadline = way ?? NO_DEADLINE;
  throwIfAborted(deadline.signals);
  const call = new WatchedCall(entry.home, FLUSH);
  askWith(call, Request.Flush);
  call.watch(deadline);
  await call.promise();
}

serveRequest(Request.Flush, () => {});

serveRequest(Request.Drain, ({ peer }, which) =>
  whenRunningCallsEnd((running) => which === 'all' || (running.peer === peer && running.call === 0)),
);
