// Makes the Worker for a plan, and tells the package's own entry file what to load in it.
import { pathToFileURL } from 'node:url';
import { getEnvironmentData, setEnvironmentData, Worker, type WorkerOptions } from 'node:worker_threads';
import { passingSettings, type Settings } from '../../transport/settings.js';

/** All that it takes to start a worker, as often as it has to be done. */
export interface WorkerPlan {
  /** The public function, for errors. */
  readonly context: string;
  readonly location: string | URL;
  /** The file is the worker's main module, or is imported, or is imported for its exports to be the root. */
  readonly loading: 'main' | 'import' | 'exports';
  readonly options: WorkerOptions;
  readonly settings: Settings;
}

/** What src/entry/worker-entry.ts is to load. */
export interface Assignment {
  readonly url: string;
  readonly exposesExports: boolean;
}

const ASSIGNMENT_KEY = 'shmorb.assignment';

function urlOf(location: string | URL): URL {
  return typeof location === 'string' ? pathToFileURL(location) : location;
}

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

export function startThread({ location, loading, options, settings }: WorkerPlan): Worker {
  const start = (entry: string | URL): Worker =>
    passingSettings(settings, () => new Worker(entryFor(entry, options), options));
  if (loading === 'main') return start(location);
  const assignment: Assignment = { url: urlOf(location).href, exposesExports: loading === 'exports' };
  setEnvironmentData(ASSIGNMENT_KEY, assignment);
  try {
    // From the bundle's chunk.
    return start(new URL('../entry/worker-entry.js', import.meta.url));
  } finally {
    setEnvironmentData(ASSIGNMENT_KEY, undefined);
  }
}

/** In the new thread. Threads that this one starts do not inherit it. */
export function takeAssignment(): Assignment {
  const assignment = getEnvironmentData(ASSIGNMENT_KEY) as Assignment;
  setEnvironmentData(ASSIGNMENT_KEY, undefined);
  return assignment;
}
