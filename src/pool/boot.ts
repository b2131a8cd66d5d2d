// The one task that Piscina runs in each thread: it loads the user's file. It gets the broker by
// import(), because Piscina loads this with require(), which a loader hook may turn into a second copy.
import { MessagePort, parentPort } from 'node:worker_threads';
import type { Settings } from '../transport/settings.js';

export interface Boot {
  readonly url: string;
  readonly settings: Settings;
}

/** Without this, a file that never calls `expose` would keep its thread, and `createPool`, waiting. */
function letThreadEndWhenIdle(): void {
  const { _getActiveHandles } = process as { _getActiveHandles?: () => unknown[] };
  for (const handle of _getActiveHandles?.() ?? []) if (handle instanceof MessagePort) handle.unref();
}

// Not as environment data, because a preload may have imported the broker already.
async function load({ url, settings }: Boot): Promise<void> {
  await import('../index.js');
  (await import('../transport/settings.js')).takeOver(settings);
  await import(url);
}

let hasBooted = false;

export default function boot(task: Boot): void {
  // A task whose thread ended before it was ready stays in Piscina's queue, and comes with the next.
  if (hasBooted) return;
  hasBooted = true;
  // Piscina would take any message on this port for its own, and end the thread over it.
  parentPort?.removeAllListeners('message');
  letThreadEndWhenIdle();
  load(task).catch((error: unknown) =>
    // Uncaught, so that the thread ends with its own error, as one from spawn() would.
    process.nextTick(() => {
      throw error;
    }),
  );
}
