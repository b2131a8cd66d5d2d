// Errors keep their class and all their own fields. Whatever those hold, the error itself arrives.

import { describe } from '../../errors/describe.js';
import {
  classKeysOf,
  DOM_EXCEPTION_KEY,
  type ErrorClass,
  errorClassFor,
} from '../../errors/error-classes.js';
import { OTHER_RUNTIME } from '../../transport/runtime.js';
import type { Reader } from '../message/reader.js';
import type { Writer } from '../message/writer.js';
import * as tag from './tags.js';

/** Their constructors run no code of the user's. V8 has no cached shape for `Error` posing as one of them. */
const PLAIN_CLASSES = new Set<unknown>([
  TypeError,
  RangeError,
  SyntaxError,
  ReferenceError,
  EvalError,
  URIError,
]);

function fieldOf(error: object, key: string): unknown {
  try {
    return Reflect.get(error, key);
  } catch (thrown) {
    return `[a getter that threw ${describe(thrown)}]`;
  }
}

function textOf(error: object, key: string): string {
  const value = fieldOf(error, key);
  return typeof value === 'string' ? value : '';
}

function keysOf(error: object): string[] {
  const keys = Object.getOwnPropertyNames(error);
  // Bun's own errors inherit their code, from a prototype that the receiver cannot name.
  if (OTHER_RUNTIME === 'Bun' && !keys.includes('code') && textOf(error, 'code').startsWith('ERR_'))
    keys.push('code');
  return keys;
}

export function writeError(writer: Writer, error: object, writeField: (value: unknown) => void): void {
  writer.u8(tag.ERROR);
  const classKeys = classKeysOf(error);
  writer.u32(classKeys.length);
  for (const key of classKeys) writer.string(key);
  writer.string(textOf(error, 'name'));
  writer.string(textOf(error, 'message'));

  const wasLenient = writer.isLenient;
  writer.isLenient = true;
  if (writer.seen.inErrors !== undefined) writer.seen.inErrors.current = undefined;
  for (const key of keysOf(error)) {
    const value = fieldOf(error, key);
    writer.u8(Object.prototype.propertyIsEnumerable.call(error, key) ? tag.TRUE : tag.FALSE);
    writer.string(key);
    writeField(value);
  }
  writer.isLenient = wasLenient;
  writer.u8(tag.END);
}

/** A stand-in for an error that could not be written: its class and its plain fields. */
export function simplifyError(error: Error): Error {
  const simple: Error = Object.setPrototypeOf(new Error(), Object.getPrototypeOf(error));
  for (const key of ['name', 'message', ...keysOf(error)]) {
    let value = fieldOf(error, key);
    if (Object(value) === value) value = `[${describe(value)}]`;
    defineOwn(simple, key, value, Object.prototype.propertyIsEnumerable.call(error, key));
  }
  return simple;
}

/** An error that only holds a value. A reason for aborting goes so, since what cannot be sent is then described. */
export function carrying(cause: unknown): Error {
  return new Error('', { cause });
}

function defineOwn(error: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
}

/** Looks for a data property only: a getter is user code, which must not run during decoding. */
function inherits(error: object, key: string, value: string): boolean {
  for (let owner: object | null = error; owner; owner = Object.getPrototypeOf(owner)) {
    const descriptor = Object.getOwnPropertyDescriptor(owner, key);
    if (descriptor) return descriptor.value === value;
  }
  return false;
}

/** The error brings its own stack, and capturing one here would be most of the cost of reading it. */
function makeError(type: ErrorClass, isDom: boolean, message: string, name: string): Error {
  const limit = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', 0);
  try {
    if (isDom) return Reflect.construct(DOMException, [message, name], type);
    return Reflect.construct(PLAIN_CLASSES.has(type) ? type : Error, [], type);
  } finally {
    Reflect.set(Error, 'stackTraceLimit', limit);
  }
}

export function readError(reader: Reader, readField: (reader: Reader) => unknown): Error {
  const classKeys: string[] = [];
  for (let count = reader.u32(); count > 0; count--) classKeys.push(reader.string());
  const name = reader.string();
  const message = reader.string();

  const type = errorClassFor(classKeys.find(errorClassFor) ?? 'Error') ?? Error;
  const isDom = classKeys.includes(DOM_EXCEPTION_KEY);
  const error = makeError(type, isDom, message, name);
  reader.seen?.push(error);
  for (let mark = reader.u8(); mark !== tag.END; mark = reader.u8()) {
    const key = reader.string();
    const value = readField(reader);
    // Defining it anew would give each error a shape of its own.
    if (key === 'stack' && mark !== tag.TRUE && Object.hasOwn(error, key)) error.stack = value as string;
    else defineOwn(error, key, value, mark === tag.TRUE);
  }
  if (isDom) return error;
  if (!Object.hasOwn(error, 'name') && !inherits(error, 'name', name)) defineOwn(error, 'name', name, false);
  if (!Object.hasOwn(error, 'message') && !inherits(error, 'message', message))
    defineOwn(error, 'message', message, false);
  return error;
}
