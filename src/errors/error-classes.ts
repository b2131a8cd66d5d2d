// The error classes that this space knows, under keys that mean the same in every space.
import { describe } from './describe.js';
import { InvalidArgument, STANDARD_EXCEPTIONS } from './exceptions.js';
import { inheritsError } from './node-realm.js';

/** `Error`, or a class that extends it. */
export type ErrorClass = abstract new (...args: never[]) => Error;

const BUILT_IN = [
  Error,
  EvalError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  URIError,
  AggregateError,
];
/** Loading this class costs start-up time, so it is known by name until it is needed. */
export const DOM_EXCEPTION_KEY = 'DOMException';

const classes = new Map<string, ErrorClass>();
const keys = new WeakMap<object, string>();

/** Makes a class known under a key: its GUID, if it has one. */
export function addErrorClass(key: string, type: ErrorClass): void {
  classes.set(key, type);
  keys.set(type.prototype, key);
}

for (const type of BUILT_IN) addErrorClass(type.name, type);
for (const name of ['CompileError', 'LinkError', 'RuntimeError']) {
  const type: ErrorClass | undefined = Reflect.get(globalThis, 'WebAssembly')?.[name];
  if (type) addErrorClass(name, type);
}
for (const { type, guid } of Object.values(STANDARD_EXCEPTIONS)) addErrorClass(guid, type);

/**
 * Lets errors of this class keep it when they cross threads. Call it in both spaces; classes are
 * matched by name. The constructor does not run in the receiver.
 */
export function registerError(type: ErrorClass): void {
  if (typeof type !== 'function' || !(type === Error || inheritsError(type.prototype))) {
    throw new InvalidArgument(`registerError(): expected a class that extends Error, not ${describe(type)}.`);
  }
  if (keys.has(type.prototype) || type === DOMException) return;
  if (!type.name)
    throw new InvalidArgument('registerError(): the class needs a name, by which spaces match it.');
  const key = `class ${type.name}`;
  if (classes.has(key)) {
    throw new InvalidArgument(
      `registerError(): another class named ${type.name} is registered. Rename one of them.`,
    );
  }
  addErrorClass(key, type);
}

// Built-in classes are matched by name too, because each realm has its own.
function builtInKey(prototype: object): string | undefined {
  const type: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  if (typeof type !== 'function') return undefined;
  if (type.name === DOM_EXCEPTION_KEY) return DOM_EXCEPTION_KEY;
  return classes.has(type.name) && !(type.prototype instanceof Error) ? type.name : undefined;
}

/** The keys of an error's known classes, nearest first. */
export function classKeysOf(error: object): string[] {
  const found: string[] = [];
  for (
    let prototype = Object.getPrototypeOf(error);
    prototype;
    prototype = Object.getPrototypeOf(prototype)
  ) {
    const key = keys.get(prototype) ?? builtInKey(prototype);
    if (key !== undefined) found.push(key);
  }
  return found;
}

export function errorClassFor(key: string): ErrorClass | undefined {
  return key === DOM_EXCEPTION_KEY ? DOMException : classes.get(key);
}
