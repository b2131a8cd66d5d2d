// Starts a worker and waits for its root, for `spawn` and for pools alike.
import type { WaitOptions } from '../../calls/deadline.js';
import { SpaceDied } from '../../errors/exceptions.js';
import { askForRoot, reachRoot } from '../connect.js';
import { OwnWorker } from '../own-worker.js';
import type { WorkerPlan } from './assignment.js';
import { addAdviceOnExports, warnIfRootIsLate } from './missing-root.js';
import { startProcess } from './start-process.js';
import { startThread } from './start-thread.js';

/** Rejects with the worker's own error if it fails first, and then leaves nothing running. */
export async function startWorker(
  plan: WorkerPlan,
  { signal, timeout }: WaitOptions,
  keepAlive = false,
): Promise<{ own: OwnWorker; root: object }> {
  signal?.throwIfAborted();
  const { context, location } = plan;
  const launched = plan.isProcess ? startProcess(plan) : startThread(plan);
  const mustExpose = plan.loading !== 'exports' && !plan.options.eval;
  const warning = mustExpose ? warnIfRootIsLate(context, launched.label, location) : undefined;
  try {
    const connection = await ('peer' in launched
      ? askForRoot(context, launched.peer, { signal, timeout }, ', without calling expose()')
      : reachRoot(context, launched.thread.threadId, launched.ending, { signal, timeout }));
    if (!keepAlive) (launched.thread ?? launched.child)?.unref();
    return { own: new OwnWorker(launched, connection), root: connection.root };
  } catch (failure) {
    const isOwnError = failure !== signal?.reason;
    await launched.terminate();
    if (failure instanceof SpaceDied && 'cause' in failure) throw failure.cause;
    if (mustExpose && isOwnError) addAdviceOnExports(failure as Error, location);
    throw failure;
  } finally {
    warning?.cancel();
  }
}
