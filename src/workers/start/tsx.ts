// Lets a worker load TypeScript as its parent does under tsx, which on older Nodes sets up only the main thread.
import { createRequire } from 'node:module';
import { isAbsolute, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isMainThread } from 'node:worker_threads';

const NAMES_TSX = /^(?:--(?:import|require|loader)=)?(tsx(?:\/\w+)?|.*[\\/]tsx[\\/]dist[\\/].*)$/;

/** The releases from which tsx uses `module.registerHooks`, and then does so in every thread. */
function tsxSetsUpWorkers(): boolean {
  const [major, minor, patch] = process.versions.node.split('.').map(Number);
  const isFrom = (line: number, firstMinor: number, firstPatch: number): boolean =>
    major === line && (minor - firstMinor || patch - firstPatch) >= 0;
  return isFrom(22, 22, 3) || isFrom(24, 11, 1) || isFrom(25, 1, 0) || major > 25;
}

/** A file from which `tsx` resolves, if Node's flags load it and workers need help with that. */
export function findTsx(): string | undefined {
  if (tsxSetsUpWorkers()) return undefined;
  const flags = [...process.execArgv, ...(process.env.NODE_OPTIONS?.split(' ') ?? [])];
  const found = flags.map((flag) => NAMES_TSX.exec(flag)?.[1]).find(Boolean);
  return found && (isAbsolute(found) || found.startsWith('file:') ? found : join(process.cwd(), 'index.js'));
}

export async function registerTsxInWorker(): Promise<void> {
  const from = isMainThread ? undefined : findTsx();
  if (from === undefined) return;
  const require = createRequire(from);
  // The CommonJS build of this entry point cannot find its own hooks.
  const esmApi = require.resolve('tsx/esm/api').replace(/\.cjs$/, '.mjs');
  (await import(pathToFileURL(esmApi).href)).register();
  require('tsx/cjs/api').register();
}
