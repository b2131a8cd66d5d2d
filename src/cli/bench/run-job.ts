// Runs a measurement in a child process, within a time limit.

import { fork } from 'node:child_process';
import { once } from 'node:events';
import type { Comparison, Job, JobMessage, Progress } from './job-messages.js';

/** Relative to dist/chunks/, where the bundler puts this module. */
const ENTRY = new URL('../cli/bench/measure/measuring-process.js', import.meta.url);

export interface JobOptions {
  /** When to give up, whatever the job is doing. */
  limitMs: number;
  onProgress?(progress: Progress): void;
  onWarning?(warning: string): void;
}

/** Measures in another process, since nothing less can be stopped in the middle of parsing or copying. */
export async function runJob(
  job: Job,
  { limitMs, onProgress, onWarning }: JobOptions,
): Promise<Comparison[]> {
  const child = fork(ENTRY, { serialization: 'advanced', stdio: ['ignore', 'ignore', 'pipe', 'ipc'] });
  let stderrText = '';
  child.stderr?.setEncoding('utf8').on('data', (text) => {
    stderrText += text;
  });
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise((resolve, reject) => {
      timer = setTimeout(() => reject(outOfTime(job)), limitMs);
      child.on('error', reject);
      child.on('close', (status, signal) => reject(endedEarly(signal ?? `status ${status}`, stderrText)));
      child.on('message', (message: JobMessage) => {
        if ('progress' in message) onProgress?.(message.progress);
        else if ('warning' in message) onWarning?.(message.warning);
        else if ('results' in message) resolve(message.results);
        else reject(new Error(message.failure));
      });
      // Sending fails only if the process has ended, which `close` explains better.
      child.send(job, () => {});
    });
  } finally {
    clearTimeout(timer);
    if (child.kill('SIGKILL')) await once(child, 'exit');
  }
}

function outOfTime({ file }: Job): Error {
  const advice = file ? `Try a smaller part of ${file.name}, or a` : 'Try a';
  return new Error(`the calls are too slow to measure in the time allowed. ${advice} less busy machine.`);
}

function endedEarly(how: string, stderrText: string): Error {
  const reason = stderrText.match(/^(?:FATAL ERROR|\w*Error)\b.*/m)?.[0];
  return new Error(`the measuring process ended with ${how}.${reason ? ` ${reason}` : ''}`);
}
