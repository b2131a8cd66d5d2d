// Chooses the identifiers in generated code.
// No name in the IDL has a `$`, so one made here with a `$` cannot clash with the user's.

import { PRIMITIVES, SYSTEM } from '../built-ins.js';
import type { Declaration, Module } from '../model.js';

const RESERVED_WORDS = new Set(
  `arguments await break case catch class const continue debugger default delete do else enum eval export
  extends false finally for function if implements import in instanceof interface let new null package
  private protected public return static super switch this throw true try typeof var void while with yield`.split(
    /\s+/,
  ),
);

const UNAVAILABLE = new Set([
  ...RESERVED_WORDS,
  ...`abstract any as asserts async bigint boolean declare global infer intrinsic is keyof module namespace never
  number object of readonly satisfies string symbol type undefined unique unknown using`.split(/\s+/),
  ...'Object Promise globalThis exports require __dirname __filename __esModule __proto__'.split(' '),
  ...'t defineException defineInterface defineStruct'.split(' '),
  ...'Exception ExceptionClass Interface Remote Returned StructClass Type'.split(' '),
  ...[...PRIMITIVES.values()].flatMap(({ array }) => array ?? []),
  ...[...SYSTEM.values()].flatMap(({ standardName }) => standardName ?? []),
]);

const rootNames = new WeakMap<Module, Set<string>>();

/** Types are named from the top of the module, so an inner name must not hide an outermost one. */
function hidesRoot({ name, module }: Declaration): boolean {
  if (!module) return false;
  const names = rootNames.get(module) ?? new Set(module.roots.map((root) => root.name));
  rootNames.set(module, names);
  return names.has(name);
}

/** The type's name inside the module. It gets a suffix if the IDL name is taken, but is exported without. */
export function localName(declaration: Declaration): string {
  const { name, parent } = declaration;
  if (!parent) return UNAVAILABLE.has(name) ? `${name}$` : name;
  return UNAVAILABLE.has(name) || hidesRoot(declaration) ? `${name}$$` : name;
}

/** The constant that holds a declaration's schema, with its nested declarations attached. */
export function valueName(declaration: Declaration): string {
  return declaration.parent ? declaration.fullName.replaceAll('.', '$') : localName(declaration);
}

/** The constant that holds a declaration's schema before anything nested is attached. */
export function definitionName(declaration: Declaration): string {
  return declaration.nested.length > 0 ? `${valueName(declaration)}$$self` : valueName(declaration);
}

export function hoistedName({ fullName }: Declaration): string {
  return `${fullName.replaceAll('.', '$')}$$define`;
}

/** The type of an exception's fields. */
export function fieldsName(declaration: Declaration): string {
  return `${localName(declaration)}$Fields`;
}

export function parameterName(name: string): string {
  return RESERVED_WORDS.has(name) ? `${name}$` : name;
}

/** In an object literal, a plain `__proto__` would set the prototype. */
export function propertyKey(name: string): string {
  return name === '__proto__' ? "['__proto__']" : name;
}
