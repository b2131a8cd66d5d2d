// Takes one job from its parent, which ends it once it has answered.
import { Worker } from 'node:worker_threads';
import { spawn } from '../../../workers/spawn.js';
import type { Job, News, Result } from '../job-messages.js';
import { compare, type Echo } from './compare.js';
import { builtInPayloads, parsePayload } from './payloads.js';
import { callOverPostMessage } from './post-message.js';

const WORKER = new URL('./echo-worker.js', import.meta.url);

function tell(news: News): void {
  if (process.connected) process.send?.(news);
}

function fail(error: unknown): void {
  tell({ failure: error instanceof Error ? error.message : String(error) });
}

async function measure({ file, budgetMs }: Job): Promise<Result[]> {
  const payloads = file ? [parsePayload(file, (warning) => tell({ warning }))] : builtInPayloads();
  const worker = new Worker(WORKER, { workerData: 'postMessage' }).on('error', fail).on('messageerror', fail);
  const bare = callOverPostMessage(worker, ['echo']);
  const remote = await spawn<{ echo(value: unknown): unknown }>(WORKER);
  const shmorb: Echo = (value) => remote.echo(value);

  const results: Result[] = [];
  for (const payload of payloads) {
    const onProgress = (done: number) =>
      tell({ progress: { payload: payload.name, done: (results.length + done) / payloads.length } });
    results.push(
      await compare({ shmorb, postMessage: bare.echo }, payload, budgetMs / payloads.length, onProgress),
    );
  }
  return results;
}

process.once('message', (job: Job) => measure(job).then((results) => tell({ results }), fail));
process.once('disconnect', () => process.exit());
