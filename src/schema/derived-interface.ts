// Derives an interface from the method names of an object that has no schema.

import { type Description, formatGuid } from './description.js';
import { sha1 } from './sha1.js';

/** With these, a remote could not be awaited, logged or turned into JSON without a call. */
export const RESERVED_METHOD_NAMES: ReadonlySet<string> = new Set([
  'constructor',
  'then',
  'toString',
  'valueOf',
  'toJSON',
]);

// By shape and not by identity, because each realm has its own.
function isObjectPrototype(object: object): boolean {
  return Object.getPrototypeOf(object) === null && Object.hasOwn(object, 'isPrototypeOf');
}

export function isBasePrototype(object: object): boolean {
  if (object === Object.prototype || object === Function.prototype || isObjectPrototype(object)) return true;
  return (
    typeof object === 'function' && Object.hasOwn(object, Symbol.hasInstance) && Object.hasOwn(object, 'bind')
  );
}

/** The names of function-valued properties, own or inherited, in sorted order. Runs no getter. */
export function methodNamesOf(target: object): string[] {
  const methods: string[] = [];
  // The names of nearer objects, which hide inherited ones. An object without a class needs no set.
  let hidden: Set<string> | undefined;
  let names: string[] = [];
  for (let owner = target; owner !== null && !isBasePrototype(owner); owner = Object.getPrototypeOf(owner)) {
    for (const name of names) {
      hidden ??= new Set();
      hidden.add(name);
    }
    names = Object.getOwnPropertyNames(owner);
    for (const name of names) {
      // A sloppy function's `caller` is whatever function is calling it.
      if (RESERVED_METHOD_NAMES.has(name) || (name === 'caller' && typeof owner === 'function')) continue;
      if (typeof Object.getOwnPropertyDescriptor(owner, name)?.value !== 'function') continue;
      if (!hidden?.has(name)) methods.push(name);
    }
  }
  return methods.sort();
}

export function deriveDescription(names: readonly string[], isFunction: boolean): Description {
  const guid = formatGuid(sha1(JSON.stringify([isFunction, names])));
  const methods = names.map((name) => ({ name }));
  return [
    isFunction ? { name: 'Function', guid, methods, callable: true } : { name: 'Object', guid, methods },
  ];
}
