// The main module of a worker whose file is imported: a child process, one of a pool, or one with `exports: true`.
import '../index.js';
import { fileURLToPath } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { configure } from '../transport/settings.js';
import { expose, ownRoot } from '../workers/expose.js';
import { claimStarter } from '../workers/other-copy.js';
import { joinParent } from '../workers/parent-process.js';
import { takeAssignment } from '../workers/start/assignment.js';
import { registerTsxInWorker } from '../workers/start/tsx.js';
import { rootOfExports } from './exports-root.js';

async function load(): Promise<void> {
  const { url, loading, settings } = takeAssignment();
  if (isMainThread) {
    configure(settings);
    joinParent();
    claimStarter(true);
    if (url.startsWith('file:')) process.argv[1] = fileURLToPath(url);
  }
  await registerTsxInWorker();
  const namespace = await import(url);
  if (loading === 'exports' && ownRoot() === undefined) expose(await rootOfExports(url, namespace));
}

load().catch((error: unknown) =>
  // Uncaught, so that the worker ends with the file's own error, whatever --unhandled-rejections says.
  process.nextTick(() => {
    throw error;
  }),
);
