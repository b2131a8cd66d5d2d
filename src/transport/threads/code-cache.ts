// Loads the broker's chunk so that new workers can have this thread's compiled code. Compiling it takes 12 ms,
// which is half of what Node itself needs to start a worker. rolldown.config.js has the other chunks call this.
import { readFileSync } from 'node:fs';
import { runInThisContext, Script } from 'node:vm';
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';

const FILE = `${__dirname}/broker.js`;
/** Each copy of the package has code of its own. */
const KEY = `shmorb.code.${FILE}`;

let broker: object | undefined;
let script: Script | undefined;

/** Undefined where a test runner, a bundler or a source map needs the chunk to be an ordinary module. */
function compile(): Script | undefined {
  if (runInThisContext('globalThis') !== globalThis || process.sourceMapsEnabled) return undefined;
  try {
    const source = `(function (exports, require, __filename, __dirname) {${readFileSync(FILE, 'latin1')}\n})`;
    // V8 checks the code against the source and its own flags, and otherwise compiles.
    return new Script(source, {
      filename: FILE,
      cachedData: getEnvironmentData(KEY) as Uint8Array | undefined,
    });
  } catch {
    return undefined;
  }
}

export function loadBroker(loadAsModule: () => object): object {
  if (broker !== undefined) return broker;
  script = compile();
  if (script === undefined) return loadAsModule();
  const exports = {};
  script.runInThisContext()(exports, require, FILE, __dirname);
  broker = exports;
  return broker;
}

/** For a thread that is about to start a worker. All the workers that descend from it share one copy. */
export function shareCompiledCode(): void {
  if (script === undefined || getEnvironmentData(KEY) !== undefined) return;
  const code = script.createCachedData();
  const shared = new Uint8Array(new SharedArrayBuffer(code.length));
  shared.set(code);
  setEnvironmentData(KEY, shared);
}
