import { once } from 'node:events';
import { MessageChannel, Worker } from 'node:worker_threads';
import { shareModules } from './modules.js';

function startWorker(file, workerData, transferList) {
  return new Worker(new URL(file, import.meta.url), { workerData, transferList });
}

/** Several workers call one other, each directly. This thread only starts the rounds. */
export function crowd(size) {
  return async (workload, contenderName) => {
    await shareModules(workload, contenderName);
    const channels = Array.from({ length: size }, () => new MessageChannel());
    const ports = channels.map(({ port1 }) => port1);
    const callee = startWorker('./crowd-callee.js', ports, ports);
    const callers = channels.map(({ port2: port }) =>
      startWorker('./crowd-caller.js', { port, threadId: callee.threadId }, [port]),
    );
    await Promise.all(callers.map((caller) => once(caller, 'message')));
    return { callers, stop: () => Promise.all([...callers, callee].map((worker) => worker.terminate())) };
  };
}
