// Orders generated definitions, so that each base exists before what extends it.

import type { Declaration, Module } from '../model.js';
import { importCycles } from './import-cycles.js';

/**
 * Which definitions exist when another is made, whichever module is imported first.
 *
 * A base class must exist when its subclass is defined, so unlike other references it cannot go in `t.lazy`.
 * Where modules import each other, a base may be needed before its module has run. Such a base is defined
 * in a function declaration, which JavaScript hoists.
 */
export class LoadOrder {
  readonly #cycles: Map<Module, Module>;
  readonly #hoisted = new Set<Declaration>();

  constructor(modules: Module[]) {
    this.#cycles = importCycles(modules);
    for (const module of modules) {
      for (const base of module.declarations.flatMap(({ bases }) => bases)) {
        if (base.module !== module && !this.loadsBefore(base, module)) this.#hoisted.add(base);
      }
    }
    for (const { bases } of this.#hoisted) for (const base of bases) if (base.module) this.#hoisted.add(base);
  }

  /** Whether a declaration that `module` mentions has always been made by the time that `module` runs. */
  loadsBefore(declaration: Declaration, module: Module): boolean {
    return !declaration.module || this.#cycles.get(declaration.module) !== this.#cycles.get(module);
  }

  isHoisted(declaration: Declaration): boolean {
    return this.#hoisted.has(declaration);
  }
}

/** As written, except that a base comes before what extends it, and a nested type before its owner. */
export function definitionOrder(module: Module): Declaration[] {
  const ordered = new Set<Declaration>();
  function add(declaration: Declaration): void {
    if (declaration.module !== module || ordered.has(declaration)) return;
    declaration.bases.forEach(add);
    ordered.add(declaration);
  }
  innermostFirst(module.roots).forEach(add);
  return [...ordered].filter(({ kind }) => kind !== 'namespace');
}

export function innermostFirst(declarations: Declaration[]): Declaration[] {
  return declarations.flatMap((declaration) => [...innermostFirst(declaration.nested), declaration]);
}
