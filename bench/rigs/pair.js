import { shareModules } from './modules.js';

/** This thread calls one worker, or one pool. */
export async function pair(workload, contenderName) {
  const { contender, methods } = await shareModules(workload, contenderName);
  const file = new URL('./callee.js', import.meta.url);
  const start = () => contender.start({ file, methods, options: workload.options });
  const { remote, stop } = await start();
  const calls = await workload.calls(remote, contender);
  // Most peers return before their worker is up, and its start would use up the warm-up.
  await calls.call(0);
  return { remote, calls, inFlight: workload.inFlight, start, stop };
}
