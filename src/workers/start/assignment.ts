// Says what a worker is to be, and tells the package's own entry file what to load in it.
import { pathToFileURL } from 'node:url';
import {
  getEnvironmentData,
  isMainThread,
  setEnvironmentData,
  type WorkerOptions,
} from 'node:worker_threads';
import type { Settings } from '../../transport/settings.js';

/** All that it takes to start a worker, as often as it has to be done. */
export interface WorkerPlan {
  /** The public function, for errors. */
  readonly context: string;
  readonly location: string | URL;
  readonly isProcess: boolean;
  /** The file is the worker's main module, or is imported, or is imported for its exports to be the root. */
  readonly loading: 'main' | 'import' | 'exports';
  readonly options: WorkerOptions;
  readonly settings: Settings;
}

/** What src/entry/worker-entry.ts is to load. */
export interface Assignment {
  readonly url: string;
  readonly loading: WorkerPlan['loading'];
  readonly settings: Settings;
}

/** A thread gets it as environment data, and a process as a variable. */
export const ASSIGNMENT_VARIABLE = 'SHMORB_ASSIGNMENT';
/** From the bundle's chunk. */
export const ENTRY_URL = new URL('../entry/worker-entry.js', import.meta.url);

export let ownAssignment: Assignment | undefined;

export function urlOf(location: string | URL): URL {
  return typeof location === 'string' ? pathToFileURL(location) : location;
}

export function assignmentFor({ location, loading, settings }: WorkerPlan): Assignment {
  return { url: urlOf(location).href, loading, settings };
}

/** In the new worker. Those that it starts do not inherit it. */
export function takeAssignment(): Assignment {
  if (!isMainThread) {
    const assignment = getEnvironmentData(ASSIGNMENT_VARIABLE) as Assignment;
    setEnvironmentData(ASSIGNMENT_VARIABLE, undefined);
    return assignment;
  }
  ownAssignment = JSON.parse(process.env[ASSIGNMENT_VARIABLE] as string) as Assignment;
  Reflect.deleteProperty(process.env, ASSIGNMENT_VARIABLE);
  return ownAssignment;
}
