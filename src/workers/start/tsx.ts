// Lets a worker load TypeScript as its parent does under tsx, which on Node 20 sets up only the main thread.
import { createRequire } from 'node:module';
import { isAbsolute, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isMainThread } from 'node:worker_threads';

const NAMES_TSX = /^(?:--(?:import|require|loader)=)?(tsx(?:\/\w+)?|.*[\\/]tsx[\\/]dist[\\/].*)$/;

/** A file from which `tsx` resolves, if Node's flags load it and workers need help with that. */
export function findTsx(): string | undefined {
  if (Number.parseInt(process.versions.node, 10) > 20) return undefined;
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
