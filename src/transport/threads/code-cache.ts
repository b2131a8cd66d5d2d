// Loads the broker's chunk so that new workers can have this thread's compiled code. Compiling it takes 12 ms,
// which is half of what Node itself needs to start a worker. rolldown.config.js has the other chunks call this.
import { readFileSync, statSync } from 'node:fs';
import { runInThisContext, Script } from 'node:vm';
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';

const FILE = `${__dirname}/broker.js`;

/** In shared memory. With the source here too, a worker makes one copy of it and not three, which saves 0.8 MiB. */
interface SharedCode {
  source: SharedArrayBuffer;
  compiled: SharedArrayBuffer;
}

let broker: object | undefined;
let script: Script | undefined;
let source = '';
/** This names the file and its age, so that a worker never runs an older chunk than the files beside it. */
let key = '';

/** Undefined where a test runner, a bundler or a source map needs the chunk to be an ordinary module. */
function compile(): Script | undefined {
  if (runInThisContext('globalThis') !== globalThis || process.sourceMapsEnabled) return undefined;
  try {
    key = `shmorb.code.${statSync(FILE).mtimeMs}.${FILE}`;
    const shared = getEnvironmentData(key) as SharedCode | undefined;
    source = shared
      ? Buffer.from(shared.source).toString('latin1')
      : `(function (exports, require, __filename, __dirname) {${readFileSync(FILE, 'latin1')}\n})`;
    return new Script(source, { filename: FILE, cachedData: shared && new Uint8Array(shared.compiled) });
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

function share(bytes: Uint8Array): SharedArrayBuffer {
  const memory = new SharedArrayBuffer(bytes.length);
  new Uint8Array(memory).set(bytes);
  return memory;
}

/** For a thread that is about to start a worker. All the workers that descend from it share one copy. */
export function shareCompiledCode(): void {
  if (script === undefined || getEnvironmentData(key) !== undefined) return;
  const code: SharedCode = {
    source: share(Buffer.from(source, 'latin1')),
    compiled: share(script.createCachedData()),
  };
  setEnvironmentData(key, code);
}
