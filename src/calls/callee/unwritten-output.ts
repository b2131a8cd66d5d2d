// Waits for this thread's console output, which a worker keeps until its parent asks for more.
import type { Writable } from 'node:stream';
import { Timer } from '../../transport/timers.js';

/** A worker that is stuck, or whose output nobody reads, must not hold anyone up for good. */
export const OUTPUT_MILLIS = 1000;

let stdout: Writable | undefined;
let stderr: Writable | undefined;

export function hasUnwrittenOutput(): boolean {
  stdout ??= process.stdout;
  stderr ??= process.stderr;
  return stdout.writableLength + stderr.writableLength > 0;
}

export async function flushOutput(): Promise<void> {
  for (const stream of [process.stdout, process.stderr]) {
    if (stream.writableLength > 0 && stream.writable)
      await new Promise((written) => stream.write('', written));
  }
}

/** Runs the work once the output has been written, or has been waited for long enough. */
export function afterOutput(work: () => void): void {
  const proceed = (): void => {
    if (timer.index < 0) return;
    timer.cancel();
    work();
  };
  const timer = new Timer(OUTPUT_MILLIS, work);
  flushOutput().then(proceed, proceed);
}
