// Finds the groups of generated modules that import each other.

import { type Module, mentionedBy } from '../model.js';

function importsOf({ declarations }: Module): Set<Module> {
  return new Set(declarations.flatMap(mentionedBy).flatMap(({ module }) => module ?? []));
}

/** Maps modules that import each other, however indirectly, to the same one of them. Kosaraju's algorithm. */
export function importCycles(modules: Module[]): Map<Module, Module> {
  const importers = new Map(modules.map((module): [Module, Module[]] => [module, []]));
  const finished: Module[] = [];
  const entered = new Set<Module>();
  // An explicit stack, since a chain of imports may be longer than the call stack allows.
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
