/**
 * A steady time in milliseconds. Fake timers replace the global `performance`, and loading
 * `node:perf_hooks` costs each thread 0.15 MiB.
 */
export function now(): number {
  return process.uptime() * 1000;
}
