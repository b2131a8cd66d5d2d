// Notices a worker that exposes its root through another copy of the package than its parent's, which cannot see it.
import { setTimeout } from 'node:timers';
import { fileURLToPath } from 'node:url';
import { getEnvironmentData, setEnvironmentData, threadId } from 'node:worker_threads';
import { emitWarning } from '../errors/node-realm.js';
import { instance } from '../transport/inbox.js';

/** How long such a worker has to go on and expose through the right copy too. */
const PATIENCE_MILLIS = 2000;
/** Every copy reads it. It says which one waits for this worker's root, until that one has it. */
const KEY = 'shmorb.starter';

interface Starter {
  readonly instance: string;
  readonly folder: string;
  /** The worker's, once a copy has loaded there. Its own workers inherit the entry, which is not about them. */
  readonly threadId?: number;
}

/** From the bundle's chunk. */
const ownFolder = (): string => fileURLToPath(new URL('../..', import.meta.url)).slice(0, -1);

function waitingStarter(): Starter | undefined {
  const starter = getEnvironmentData(KEY) as Starter | undefined;
  return (starter?.threadId ?? threadId) === threadId ? starter : undefined;
}

/** For the thread that starts a worker in `start`. */
export function asStarter<T>(start: () => T): T {
  const own = getEnvironmentData(KEY);
  setEnvironmentData(KEY, { instance, folder: ownFolder() });
  try {
    return start();
  } finally {
    setEnvironmentData(KEY, own);
  }
}

/** For a worker, as this copy loads. A child process has inherited no entry, and says that this copy started it. */
export function claimStarter(isOwnChild = false): void {
  const starter = isOwnChild ? { instance, folder: ownFolder() } : waitingStarter();
  if (starter?.folder !== undefined) setEnvironmentData(KEY, { ...starter, threadId });
}

export function checkCopyOnExpose(): void {
  const starter = waitingStarter();
  if (starter === undefined) return;
  if (starter.instance === instance) {
    setEnvironmentData(KEY, undefined);
    return;
  }
  const code = 'ERR_ORB_OTHER_COPY';
  const message = `expose(): this worker uses the copy of shmorb in ${ownFolder()}, but was started by the one in ${starter.folder ?? 'another folder'}, which cannot see its root. Both have to import the same copy: try npm dedupe.`;
  emitWarning(message, code);
  // Node's timer, which keeps a child process alive until then.
  setTimeout(() => {
    // Uncaught, so that the worker ends, and whoever waits for it rejects with this.
    if (waitingStarter() !== undefined) throw Object.assign(new Error(message), { code });
  }, PATIENCE_MILLIS);
}
