// Checks that declarations and files have names that a JavaScript module can use.

import { type DiagnosticLog, startOf } from '../diagnostics.js';
import { type Declaration, isClass, type Module } from '../model.js';

/** What classes, types and interfaces have already, where a nested declaration would go. */
const OWN_PROPERTIES = new Set([
  'name',
  'length',
  'prototype',
  'constructor',
  '__proto__',
  'caller',
  'arguments',
  'guid',
  'kind',
  'methods',
  'lineage',
  'describe',
]);

/** Refuses the few names that cannot be exported as the IDL says. */
export function checkExportedName(declaration: Declaration, diagnostics: DiagnosticLog): void {
  const { kind, name, at, parent, nested } = declaration;
  const isFunction = isClass(declaration) || (kind === 'struct' && nested.length > 0);
  if (parent && parent.kind !== 'namespace' && OWN_PROPERTIES.has(name)) {
    diagnostics.report(
      at,
      `'${name}' would replace a property of the ${parent.kind} '${parent.name}'. Rename it, or declare it outside.`,
    );
  } else if (!parent && name === 'then' && isFunction) {
    diagnostics.report(
      at,
      "a struct exported as 'then' would make import() take the module for a promise. Choose another name.",
    );
  }
}

export function checkFileNames(modules: Module[], diagnostics: DiagnosticLog): void {
  const owners = new Map<string, Module>();
  for (const module of modules) {
    const { stem, source } = module;
    // Some file systems ignore case.
    const owner = owners.get(stem.toLowerCase());
    owners.set(stem.toLowerCase(), module);
    if (owner) {
      diagnostics.report(
        startOf(source),
        `this file and ${owner.source.name} would write the same module. Rename one.`,
      );
    } else if (/^$|[#?%\p{Cc}\u2028\u2029]|\.d$/u.test(stem)) {
      diagnostics.report(
        startOf(source),
        "no module could be imported by this name. Rename the file, without '#', '?', '%' or '.d'.",
      );
    }
  }
}
