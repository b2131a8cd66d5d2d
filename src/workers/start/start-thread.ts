// Starts the Worker for a plan.

import { setEnvironmentData, Worker, type WorkerOptions } from 'node:worker_threads';
import { passingSettings } from '../../transport/settings.js';
import { shareCompiledCode } from '../../transport/threads/code-cache.js';
import { asStarter } from '../other-copy.js';
import type { Launched } from '../own-worker.js';
import { endingOf, ignoreError } from '../worker-ending.js';
import { ASSIGNMENT_VARIABLE, assignmentFor, ENTRY_URL, urlOf, type WorkerPlan } from './assignment.js';
import { findTsx } from './tsx.js';

/**
 * A worker inherits `--input-type`, with which Node refuses any module file as an entry point, but not as an
 * import. Leaving the flag out of `execArgv` is no cure: Node then refuses flags such as `--expose-gc`.
 */
function entryFor(
  location: string | URL,
  { eval: isSource, execArgv = process.execArgv }: WorkerOptions,
): string | URL {
  const hasInputType = `${execArgv} ${process.env.NODE_OPTIONS}`.includes('--input-type');
  if (isSource || !hasInputType) return location;
  const url = urlOf(location);
  if (url.protocol !== 'file:' || url.pathname.endsWith('.cjs')) return location;
  return new URL(`data:text/javascript,${encodeURIComponent(`import ${JSON.stringify(url.href)};`)}`);
}

export function startThread(plan: WorkerPlan): Launched & { readonly thread: Worker } {
  const { location, options, settings } = plan;
  const isImported =
    plan.loading !== 'main' ||
    (!options.eval && /\.[cm]?tsx?$/.test(`${location}`) && findTsx() !== undefined);
  shareCompiledCode();
  if (isImported) setEnvironmentData(ASSIGNMENT_VARIABLE, assignmentFor(plan));
  try {
    const entry = entryFor(isImported ? ENTRY_URL : location, options);
    const thread = passingSettings(settings, () => asStarter(() => new Worker(entry, options))).on(
      'error',
      ignoreError,
    );
    return {
      label: `thread ${thread.threadId}`,
      thread,
      ending: endingOf(thread),
      terminate: () => thread.terminate(),
    };
  } finally {
    setEnvironmentData(ASSIGNMENT_VARIABLE, undefined);
  }
}
