// Loads the broker's chunk so that new workers can have this thread's compiled code. Compiling it takes 12 ms,
// which is half of what Node itself needs to start a worker. rolldown.config.js has the other chunks call this.
import { readFileSync, statSync } from 'node:fs';
import { runInThisContext, Script } from 'node:vm';
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';

const FILE = `${__dirname}/broker.js`;

let broker: object | undefined;
let script: Script | undefined;
/** V8 checks code only against its own flags and the source's length, so this names the file and its age. */
let key = '';

/** Undefined where a test runner, a bundler or a source map needs the chunk to be an ordinary module. */
function compile(): Script | undefined {
  if (runInThisContext('globalThis') !== globalThis || process.sourceMapsEnabled) return undefined;
  try {
    const source = `(function (exports, require, __filename, __dirname) {${readFileSync(FILE, 'latin1')}\n})`;
    key = `shmorb.code.${statSync(FILE).mtimeMs}.${FILE}`;
    return new Script(source, {
      filename: FILE,
      cachedData: getEnvironmentData(key) as Uint8Array | undefined,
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
  if (script === undefined || getEnvironmentData(key) !== undefined) return;
  const code = script.createCachedData();
  const shared = new Uint8Array(new SharedArrayBuffer(code.length));
  shared.set(code);
  setEnvironmentData(key, shared);
}
