// Starts a worker and waits for its root, for `spawn` and for pools alike.
import type { WaitOptions } from '../../calls/deadline.js';
import { SpaceDied } from '../../errors/exceptions.js';
import { reachRoot } from '../connect.js';
import { OwnWorker } from '../own-worker.js';
import { endingOf } from '../worker-ending.js';
import { addAdviceOnExports, warnIfRootIsLate } from './missing-root.js';
import { startThread, type WorkerPlan } from './start-thread.js';

/** Rejects with the worker's own error if it fails first, and then leaves nothing running. */
export async function startWorker(
  plan: WorkerPlan,
  { signal, timeout }: WaitOptions,
  keepAlive = false,
): Promise<{ own: OwnWorker; root: object }> {
  signal?.throwIfAborted();
  const { context, location } = plan;
  const worker = startThread(plan);
  // The error reaches callers as a cause. Without a listener it would end this thread too.
  worker.on('error', () => {});
  const mustExpose = plan.loading !== 'exports' && !plan.options.eval;
  const warning = mustExpose ? warnIfRootIsLate(context, worker.threadId, location) : undefined;
  try {
    const connection = await reachRoot(context, worker.threadId, endingOf(worker), { signal, timeout });
    if (!keepAlive) worker.unref();
    return { own: new OwnWorker(worker, connection), root: connection.root };
  } catch (failure) {
    const isOwnError = failure !== signal?.reason;
    await worker.terminate();
    if (failure instanceof SpaceDied && 'cause' in failure) throw failure.cause;
    if (mustExpose && isOwnError) addAdviceOnExports(failure as Error, location);
    throw failure;
  } finally {
    warning?.cancel();
  }
}
