// Makes objects of the shapes that messages state. A shape that keeps coming gets compiled code, in
// which an object literal allocates it at once instead of growing it a key at a time.
import { BadMessage } from '../errors/exceptions.js';
import { canCompile, compile, literalKey } from './compile.js';

/** Compiling costs about as much as building this many objects without it. */
const USES_BEFORE_COMPILING = 200;
const MOST_CACHED = 4096;
const LONGEST_CACHED = 4096;

export class Builder<Source> {
  readonly keys: readonly string[];
  /** Reads the values and returns the object. */
  compiled: ((source: Source) => object) | undefined = undefined;
  private uses = 0;

  constructor(keys: readonly string[]) {
    this.keys = keys;
  }

  countUse(read: (source: Source) => unknown): void {
    if (++this.uses !== USES_BEFORE_COMPILING || !canCompile) return;
    const fields = this.keys.map((key) => `${literalKey(key)}: read(source)`);
    this.compiled = compile(`return (source) => ({ ${fields.join(', ')} });`, { read });
  }
}

/** By the text of a whole table, or of one of its lines. */
const cache = new Map<string, readonly Builder<never>[]>();

function parseKeys(line: string): string[] {
  try {
    const keys: unknown = JSON.parse(line);
    if (Array.isArray(keys) && keys.every((key) => typeof key === 'string')) return keys;
  } catch {
    // Reported below.
  }
  throw new BadMessage('A shape is not a list of keys.');
}

function build(table: string): readonly Builder<never>[] {
  const isOneLine = !table.includes('\n');
  const builders = isOneLine
    ? [new Builder<never>(parseKeys(table))]
    : table.split('\n').flatMap(buildersFor<never>);
  if (table.length <= LONGEST_CACHED) {
    if (cache.size === MOST_CACHED) cache.clear();
    // A copy: a line cut from a large table would keep all of it alive.
    cache.set(` ${table}`.slice(1), builders);
  }
  return builders;
}

const NONE: never[] = [];

export function buildersFor<Source>(table: string): readonly Builder<Source>[] {
  if (table === '') return NONE;
  return (cache.get(table) ?? build(table)) as unknown as readonly Builder<Source>[];
}
