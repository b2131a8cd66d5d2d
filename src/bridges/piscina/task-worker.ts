// The worker file that Piscina really loads. It wraps the user's handlers, to unpack tasks and pack results.
import '../../index.js';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { Ticket } from '../../calls/references/tickets.js';
import { flush } from '../../calls/views/flush.js';
import { decodeName, type HandlerAddress, isEncodedName } from './handler-name.js';
import { claimOf, isParcel, type Parcel, pack, unpack } from './parcel.js';
import { deliver, poolThread } from './result-references.js';
import { redeemAll } from './task-references.js';

type Handler = (task: unknown) => unknown;

/** Resolves a relative or bare filename from where Piscina would. */
const requireAsPiscina = createRequire(createRequire(import.meta.url).resolve('piscina'));

/** What a file that is required exports under a name. Without `__esModule`, its default is all of it. */
function requiredExport({ filename, name }: HandlerAddress): unknown {
  const exported = requireAsPiscina(filename);
  if (exported.__esModule) return typeof exported === 'function' ? exported : exported[name];
  if (name === 'default') return exported;
  return Object.hasOwn(exported, name) ? exported[name] : undefined;
}

/** By Piscina's rules: `require` first, `import` if that gives no function, and an export may be a promise. */
async function findHandler(address: HandlerAddress): Promise<unknown> {
  try {
    const handler = await requiredExport(address);
    if (typeof handler === 'function') return handler;
  } catch {
    // If the file is at fault, the import fails too.
  }
  const imported = await import(pathToFileURL(address.filename).href);
  return typeof imported === 'function' ? imported : imported[address.name];
}

async function runParcel(handler: Handler, parcel: Parcel<Ticket[]>): Promise<unknown> {
  const [references, parent] = await Promise.all([redeemAll(claimOf(parcel)), poolThread()]);
  try {
    return await handler(unpack(parcel, references));
  } finally {
    // The result takes another route, and must not overtake callbacks that the task did not await.
    await flush(parent);
  }
}

function drain(output: NodeJS.WriteStream): Promise<unknown> | undefined {
  return output.writableLength > 0 ? new Promise((resolve) => output.write('', resolve)) : undefined;
}

async function drainThenReturn(result: unknown): Promise<unknown> {
  await drain(process.stdout);
  await drain(process.stderr);
  return result;
}

/** Makes no promise for a handler that makes none, to keep a plain task at Piscina's price. */
function wrap(handler: Handler, drainsOutput: boolean): Handler {
  const afterOutput = (result: unknown): unknown =>
    drainsOutput && process.stdout.writableLength + process.stderr.writableLength > 0
      ? drainThenReturn(result)
      : result;
  const finish = (result: unknown): unknown => {
    const packed = pack(result);
    return packed ? deliver(packed.references).then(packed.seal).then(afterOutput) : afterOutput(result);
  };
  return (task) => {
    const result = isParcel<Ticket[]>(task) ? runParcel(handler, task) : handler(task);
    const isThenable = typeof (result as PromiseLike<unknown> | undefined)?.then === 'function';
    return isThenable ? Promise.resolve(result).then(finish) : finish(result);
  };
}

async function loadHandler(address: HandlerAddress): Promise<Handler> {
  const handler = await findHandler(address);
  if (typeof handler === 'function') return wrap(handler as Handler, address.drainsOutput);
  return () => {
    throw new Error(`No handler function exported from ${address.filename}`);
  };
}

/** Piscina asks once for each name, and keeps the handler. */
const handlers = new Proxy(
  {},
  { get: (_, key) => (isEncodedName(key) ? loadHandler(decodeName(key)) : undefined) },
);

/** A module's own exports are fixed. Piscina awaits the module, so this gives it one with every name. */
export function then(resolve: (exports: object) => void): void {
  resolve(handlers);
}
