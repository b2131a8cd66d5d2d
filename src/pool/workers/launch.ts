// Starts one worker for a pool, and makes it ready for calls.
import { deadlineOf, watchDeadline } from '../../calls/deadline.js';
import { InvalidArgument } from '../../errors/exceptions.js';
import type { MethodTable } from '../../marshal/references/method-table.js';
import { handleOf } from '../../space/handles.js';
import { holdThread } from '../../transport/inbox.js';
import { startWorker } from '../../workers/start/start-worker.js';
import type { LoadOwner } from '../scheduler/worker-load.js';
import { PoolWorker } from './pool-worker.js';

/** Settles as `setup` does, unless the worker ends, the signal aborts or the time runs out first. */
function runSetup(worker: PoolWorker, { config }: LoadOwner, signal: AbortSignal): Promise<unknown> {
  const { peer } = worker;
  const letGo = holdThread();
  let unwatch: (() => void) | undefined;
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const deadline = deadlineOf({ signal, timeout: config.startTimeout });
    unwatch = watchDeadline(deadline, 'createPool(): setup did not finish', reject);
    peer.endListeners.push(() => reject(peer.died('setup')));
    Promise.resolve(config.setup?.(worker.handOut() as never)).then(resolve, reject);
  }).finally(() => {
    unwatch?.();
    letGo();
  });
}

export class Launcher {
  /** The methods of the first worker, which every later one must have too. */
  table: MethodTable | undefined = undefined;
  private readonly owner: LoadOwner;

  constructor(owner: LoadOwner) {
    this.owner = owner;
  }

  /** If it rejects, nothing is left running, and nobody else has been told of the failure. */
  async launch(signal: AbortSignal): Promise<PoolWorker> {
    const { plan, startTimeout, setup } = this.owner.config;
    const { own, root } = await startWorker(plan, { signal, timeout: startTimeout });
    const { peer } = own;
    peer.isEndReported = true;
    try {
      const entry = handleOf(root)?.entry;
      this.table ??= entry?.table;
      if (entry?.home !== peer || entry.table.text !== this.table?.text)
        throw new InvalidArgument(
          'createPool(): each worker must expose an object of its own, with the same methods.',
        );
      const worker = new PoolWorker(own, root, entry, this.owner);
      if (setup !== undefined) await runSetup(worker, this.owner, signal);
      signal.throwIfAborted();
      if (peer.ending !== undefined) throw peer.died('createPool');
      peer.isEndReported = false;
      worker.markReady();
      return worker;
    } catch (failure) {
      const { ending } = peer;
      await own.kill('was ended, because it could not be set up');
      throw ending !== undefined && 'cause' in ending ? ending.cause : failure;
    }
  }
}
