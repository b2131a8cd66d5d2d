// Carries the values of AsyncLocalStorages with calls.
import type { AsyncLocalStorage } from 'node:async_hooks';
import { BadMessage, InvalidArgument } from '../errors/exceptions.js';
import { explain } from '../marshal/message/bad-value.js';
import type { Reader } from '../marshal/message/reader.js';
import type { Writer } from '../marshal/message/writer.js';
import { readValue } from '../marshal/values/read-value.js';
import { writeValue } from '../marshal/values/write-value.js';
import { misuse } from '../space/argument-checks.js';
import { CONTEXT } from '../transport/pib/layout.js';

export type Context = [storage: AsyncLocalStorage<unknown>, value: unknown][];

export const storages = new Map<unknown, AsyncLocalStorage<unknown>>();

/**
 * Makes a storage's value travel with each call from this thread, and be the storage's value in each
 * call served here. Call it in both threads with the same name. The value is copied like an argument.
 */
export function propagate<T>(name: string, storage: AsyncLocalStorage<T>): void {
  if (typeof name !== 'string') throw misuse('propagate', 'a string as the name', name);
  if (typeof storage?.getStore !== 'function' || typeof storage.run !== 'function')
    throw misuse('propagate', 'an AsyncLocalStorage', storage);
  const known = storages.get(name);
  if (known === undefined) storages.set(name, storage);
  else if (known !== storage)
    throw new InvalidArgument(`propagate(): the name ${JSON.stringify(name)} has another storage already.`);
}

/** After the arguments: a name and a value for each storage that has one. */
export function writeContext(writer: Writer, method: string): void {
  for (const [name, storage] of storages) {
    const value = storage.getStore();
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

export function readContext(reader: Reader): Context {
  const context: Context = [];
  while (reader.at < reader.end) {
    const storage = storages.get(readValue(reader));
    const value = readValue(reader);
    if (storage === undefined) continue;
    if (context.push([storage, value]) > storages.size)
      throw new BadMessage('A propagated value is repeated.');
  }
  return context;
}

export function runInContext<T>(context: Context, work: () => T, from = 0): T {
  if (from === context.length) return work();
  const [storage, value] = context[from];
  return storage.run(value, runInContext<T>, context, work, from + 1);
}
