// Builds the import statements of a generated module.

import { compareText } from '../diagnostics.js';
import type { Module } from '../model.js';
import { list, quote } from './output-text.js';

/** Records what one output file uses, so that it imports that and no more. */
export class Imports {
  readonly #values = new Set<string>();
  readonly #types = new Set<string>();
  readonly #aliases = new Map<Module, string>();
  /** How many modules have wanted each alias: `a-b` and `a.b` both want `$a_b`. */
  readonly #claims = new Map<string, number>();

  value(name: string): string {
    this.#values.add(name);
    return name;
  }

  type(name: string): string {
    this.#types.add(name);
    return name;
  }

  module(module: Module): string {
    let alias = this.#aliases.get(module);
    if (alias === undefined) {
      const wanted = `$${module.stem.replace(/\W/g, '_')}`;
      const claims = (this.#claims.get(wanted) ?? 0) + 1;
      this.#claims.set(wanted, claims);
      alias = claims === 1 ? wanted : `${wanted}$${claims}`;
      this.#aliases.set(module, alias);
    }
    return alias;
  }

  /** The package comes first: a hoisted function may need it while the later imports are still loading. */
  statements(extension: string): string[] {
    const values = [...this.#values].sort();
    const types = [...this.#types].filter((name) => !this.#values.has(name)).sort();
    const modules = [...this.#aliases].sort(([a], [b]) => compareText(a.stem, b.stem));
    return [
      ...(types.length > 0 ? [`import type ${list('{', types, '}')} from 'shmorb';`] : []),
      ...(values.length > 0 ? [`import ${list('{', values, '}')} from 'shmorb';`] : []),
      ...modules.map(([{ stem }, alias]) => `import * as ${alias} from ${quote(`./${stem}${extension}`)};`),
    ];
  }
}
