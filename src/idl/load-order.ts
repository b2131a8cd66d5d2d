import { type Declaration, type Module, mentionedBy } from './model.js';

/**
 * Which definitions exist when another is made, whichever module is imported first.
 *
 * A reference can always wait, in `t.lazy`, but a base cannot. Where modules import each other, a base may
 * be needed before its module has run, so it is made by a function, which is hoisted.
 */
export class LoadOrder {
  readonly #reachable = new Map<Module, Set<Module>>();
  readonly #hoisted = new Set<Declaration>();

  constructor(modules: Module[]) {
    const imports = new Map(modules.map((module) => [module, importsOf(module)]));
    for (const module of modules) {
      const reached = new Set([module]);
      for (const from of reached) for (const to of imports.get(from) ?? []) reached.add(to);
      this.#reachable.set(module, reached);
    }
    for (const module of modules) {
      for (const base of module.declarations.flatMap(({ bases }) => bases)) {
        if (base.module !== module && !this.loadsBefore(base, module)) this.#hoisted.add(base);
      }
    }
    for (const { bases } of this.#hoisted) for (const base of bases) if (base.module) this.#hoisted.add(base);
  }

  /** Whether the declaration's own module has always run by the time that `module` does. */
  loadsBefore(declaration: Declaration, module: Module): boolean {
    return !declaration.module || !this.#reachable.get(declaration.module)?.has(module);
  }

  isHoisted(declaration: Declaration): boolean {
    return this.#hoisted.has(declaration);
  }
}

function importsOf({ declarations }: Module): Set<Module> {
  return new Set(declarations.flatMap(mentionedBy).flatMap(({ module }) => module ?? []));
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
