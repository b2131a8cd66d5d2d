// The main module of a worker whose file is imported: one of a pool, or one with `exports: true`.
import '../index.js';
import { announceStarter } from '../transport/settings.js';
import { expose, ownRoot } from '../workers/expose.js';
import { takeAssignment } from '../workers/start/start-thread.js';
import { rootOfExports } from './exports-root.js';

async function load(): Promise<void> {
  const { url, exposesExports } = takeAssignment();
  announceStarter();
  const namespace = await import(url);
  if (exposesExports && ownRoot() === undefined) expose(await rootOfExports(url, namespace));
}

load().catch((error: unknown) =>
  // Uncaught, so that the worker ends with the file's own error, whatever --unhandled-rejections says.
  process.nextTick(() => {
    throw error;
  }),
);
