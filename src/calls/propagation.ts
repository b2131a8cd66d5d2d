// Carries the values of AsyncLocalStorages, and of what acts like one, with calls.
import { BadMessage, InvalidArgument } from '../errors/exceptions.js';
import { explain } from '../marshal/message/bad-value.js';
import type { Reader } from '../marshal/message/reader.js';
import type { Writer } from '../marshal/message/writer.js';
import { readValue } from '../marshal/values/read-value.js';
import { writeValue } from '../marshal/values/write-value.js';
import { misuse } from '../space/argument-checks.js';
import { CONTEXT } from '../transport/pib/layout.js';

/** An `AsyncLocalStorage`, or anything with its two methods. `run` must call the work before it returns. */
export interface Carrier<T> {
  getStore(): T | undefined;
  run(value: T, work: () => unknown): unknown;
}

export type Context = [name: unknown, value: unknown][];

export const storages = new Map<unknown, Carrier<unknown>>();

/**
 * Makes a storage's value travel with each call from this thread, and be the storage's value in each
 * call served here. Call it in both threads with the same name. The value is copied like an argument.
 */
export function propagate<T>(name: string, storage: Carrier<T>): void {
  if (typeof name !== 'string') throw misuse('propagate', 'a string as the name', name);
  if (typeof storage?.getStore !== 'function' || typeof storage.run !== 'function')
    throw misuse('propagate', 'an AsyncLocalStorage, or an object with its getStore() and run()', storage);
  const known = storages.get(name);
  if (known === undefined) storages.set(name, storage);
  else if (known !== storage)
    throw new InvalidArgument(`propagate(): the name ${JSON.stringify(name)} has another storage already.`);
}

/** After the arguments: a name and a value for each storage that has one. */
export function writeContext(writer: Writer, method: string, given?: Context): void {
  for (const [name, value] of given ?? [...storages].map(([name, storage]) => [name, storage.getStore()])) {
    if (value === undefined) continue;
    writer.flags |= CONTEXT;
    writeValue(writer, name, 0);
    try {
      writeValue(writer, value, 0);
    } catch (thrown) {
      throw explain(thrown, method, `the propagated value ${JSON.stringify(name)}`);
    }
  }
}

/** With `keepsAll`, for a call that is relayed, also the values that have no storage here. */
export function readContext(reader: Reader, keepsAll: boolean): Context {
  const context: Context = [];
  while (reader.at < reader.end) {
    const name = readValue(reader);
    const value = readValue(reader);
    if (keepsAll) context.push([name, value]);
    else if (storages.has(name) && context.push([name, value]) > storages.size)
      throw new BadMessage('A propagated value is repeated.');
  }
  return context;
}

export function runInContext(context: Context, work: () => void, from = 0): void {
  if (from === context.length) work();
  else {
    const [name, value] = context[from];
    const next = (): void => runInContext(context, work, from + 1);
    if (storages.has(name)) storages.get(name)?.run(value, next);
    else next();
  }
}
