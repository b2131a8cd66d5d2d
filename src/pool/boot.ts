// The one task that Piscina runs in each thread: it loads the user's file. It imports nothing of the
// broker's, because Piscina loads it with require(), which a loader hook may turn into a second copy.
import { MessagePort, setEnvironmentData } from 'node:worker_threads';

export interface Boot {
  readonly url: string;
  readonly environment: [key: string, value: object];
}

/** Without this, a file that never calls `expose` would keep its thread, and `createPool`, waiting. */
function letThreadEndWhenIdle(): void {
  const { _getActiveHandles } = process as { _getActiveHandles?: () => unknown[] };
  for (const handle of _getActiveHandles?.() ?? []) if (handle instanceof MessagePort) handle.unref();
}

export default function boot({ url, environment }: Boot): void {
  setEnvironmentData(...environment);
  letThreadEndWhenIdle();
  import(url).catch((error: unknown) =>
    // Uncaught, so that the thread ends with its own error, as one from spawn() would.
    process.nextTick(() => {
      throw error;
    }),
  );
}
