import { errorMonitor } from 'node:events';
import type { Worker } from 'node:worker_threads';
import { describe } from '../errors/describe.js';
import type { Ending } from '../space/tables.js';

const endings = new WeakMap<Worker, Promise<Ending>>();

function summary(error: unknown): string {
  const { message } = Object(error);
  return typeof message === 'string' ? message.replace(/\.$/, '') : describe(error);
}

/** How a worker ends. Watching changes nothing: an error that nobody listens for is still thrown. */
export function endingOf(worker: Worker): Promise<Ending> {
  let ending = endings.get(worker);
  if (ending === undefined) {
    ending = new Promise((resolve) => {
      let failure: Ending | undefined;
      worker.on(errorMonitor as never, (cause: unknown) => {
        failure ??= { how: `ended with an error: ${summary(cause)}`, cause };
      });
      worker.once('exit', (code) => resolve(failure ?? { how: `exited with code ${code}` }));
    });
    endings.set(worker, ending);
  }
  return ending;
}
