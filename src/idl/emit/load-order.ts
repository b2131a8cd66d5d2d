import { type Declaration, type Module, mentionedBy } from '../model.js';

/**
 * Which definitions exist when another is made, whichever module is imported first.
 *
 * A reference can always wait, in `t.lazy`, but a base cannot. Where modules import each other, a base may
 * be needed before its module has run, so it is made by a function, which is hoisted.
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

function importsOf({ declarations }: Module): Set<Module> {
  return new Set(declarations.flatMap(mentionedBy).flatMap(({ module }) => module ?? []));
}

/** Maps modules that import each other, however indirectly, to the same one of them. Kosaraju's algorithm. */
function importCycles(modules: Module[]): Map<Module, Module> {
  const importers = new Map(modules.map((module): [Module, Module[]] => [module, []]));
  const finished: Module[] = [];
  const entered = new Set<Module>();
  // A stack of its own, since a chain of imports may be longer than the call stack allows.
  const path: [module: Module, pending: Module[]][] = [];
  const enter = (module: Module): void => {
    if (entered.has(module)) return;
    entered.add(module);
    const imports = [...importsOf(module)];
    for (const imported of imports) importers.get(imported)?.push(module);
    path.push([module, imports]);
  };
  for (const start of modules) {
    enter(start);
    for (let step = path.at(-1); step; step = path.at(-1)) {
      const [module, pending] = step;
      const next = pending.pop();
      if (next) enter(next);
      else {
        path.pop();
        finished.push(module);
      }
    }
  }

  const cycles = new Map<Module, Module>();
  for (const first of finished.reverse()) {
    const members = [first];
    for (const member of members) {
      if (cycles.has(member)) continue;
      cycles.set(member, first);
      for (const importer of importers.get(member) ?? []) members.push(importer);
    }
  }
  return cycles;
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
