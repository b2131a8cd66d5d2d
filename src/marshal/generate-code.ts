// The one place where code is made from text.

function isAllowed(): boolean {
  try {
    return new Function('return true')();
  } catch {
    return false;
  }
}

/** False under `--disallow-code-generation-from-strings`. */
export const canCompile: boolean = isAllowed();

/** Runs a function body with the given names in scope, and returns what it returns. */
export function compile<T>(body: string, scope: Record<string, unknown>): T {
  return new Function(...Object.keys(scope), `'use strict';\n${body}`)(...Object.values(scope));
}

/** A user's key as a string literal, which is the only form in which one enters generated code. */
export function literal(key: string): string {
  return JSON.stringify(key);
}

/** A key in an object literal. Unless it is computed, `__proto__` would set the prototype. */
export function literalKey(key: string): string {
  return key === '__proto__' ? `[${literal(key)}]` : literal(key);
}

/** Adds an own property, whatever setters or frozen properties the object inherits. */
export function defineField(object: object, key: string, value: unknown): void {
  if (key in Object.prototype) {
    Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
  } else {
    (object as Record<string, unknown>)[key] = value;
  }
}

/** From so many keys V8 makes an object a dictionary. Filled without a prototype, it gets there directly. */
export const MANY_KEYS = 20;
