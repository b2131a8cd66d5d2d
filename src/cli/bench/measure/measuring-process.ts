// Runs in the child process: measures one job and reports to the parent, which then kills it.

import { Worker } from 'node:worker_threads';
import { spawn } from '../../../workers/spawn.js';
import type { Comparison, Job, JobMessage } from '../job-messages.js';
import { compare, type Echo } from './compare.js';
import { parsePayload } from './parse-payload.js';
import { builtInPayloads } from './payloads.js';
import { callOverPostMessage } from './post-message.js';

const WORKER = new URL('./echo-worker.js', import.meta.url);

function sendToParent(message: JobMessage): void {
  if (process.connected) process.send?.(message);
}

function fail(error: unknown): void {
  sendToParent({ failure: error instanceof Error ? error.message : String(error) });
}

async function measure({ file, budgetMs }: Job): Promise<Comparison[]> {
  const payloads = file ? [parsePayload(file, (warning) => sendToParent({ warning }))] : builtInPayloads();
  const worker = new Worker(WORKER, { workerData: 'postMessage' }).on('error', fail).on('messageerror', fail);
  const bare = callOverPostMessage(worker, ['echo']);
  const remote = await spawn<{ echo(value: unknown): unknown }>(WORKER);
  const shmorb: Echo = (value) => remote.echo(value);

  const results: Comparison[] = [];
  for (const payload of payloads) {
    const onProgress = (done: number) =>
      sendToParent({ progress: { payload: payload.name, done: (results.length + done) / payloads.length } });
    results.push(
      await compare({ shmorb, postMessage: bare.echo }, payload, budgetMs / payloads.length, onProgress),
    );
  }
  return results;
}

process.once('message', (job: Job) => measure(job).then((results) => sendToParent({ results }), fail));
process.once('disconnect', () => process.exit());
