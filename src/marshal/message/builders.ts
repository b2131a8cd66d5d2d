// Makes objects of the shapes that messages state. A shape that keeps coming gets compiled code, in
// which an object literal allocates it at once instead of growing it a key at a time.

import { BadMessage } from '../../errors/exceptions.js';
import type { ShapeRegistry } from '../../transport/transport.js';
import { canCompile, compile, defineField, literal, literalKey, MANY_KEYS } from '../generate-code.js';

/** Compiling costs about as much as building this many objects without it. */
const USES_BEFORE_COMPILING = 200;
/** The entries, and the characters of their text, in each of the cache's two generations. */
const MOST_CACHED = 4096;
const MOST_CACHED_TEXT = 512 << 10;
const LONGEST_CACHED = 4096;

/** What a builder needs of a message. */
interface Source {
  /** The objects read so far, if the message has aliases. */
  readonly seen: unknown[] | undefined;
}
type Read<S> = (source: S) => unknown;

export class Builder<S extends Source> {
  /** Each reads the values and returns the object: one for messages without aliases, one for those with. */
  compiled: Read<S> | undefined = undefined;
  private compiledForAliases: Read<S> | undefined = undefined;
  readonly keys: readonly string[];
  private uses = 0;

  constructor(keys: readonly string[]) {
    this.keys = keys;
  }

  build(source: S, read: Read<S>): object {
    const compiled = source.seen === undefined ? this.compiled : this.compiledForAliases;
    if (compiled !== undefined) return compiled(source) as object;
    if (++this.uses === USES_BEFORE_COMPILING && canCompile) this.compile(source, read);
    const { keys } = this;
    const object = keys.length < MANY_KEYS ? {} : Object.create(null);
    source.seen?.push(object);
    if (keys.length < MANY_KEYS) {
      for (const key of keys) defineField(object, key, read(source));
      return object;
    }
    for (const key of keys) object[key] = read(source);
    return Object.setPrototypeOf(object, Object.prototype);
  }

  private compile({ seen }: S, read: Read<S>): void {
    this.uses = 0;
    const literalOf = (value: string): string =>
      `{ ${this.keys.map((key) => `${literalKey(key)}: ${value}`).join(', ')} }`;
    if (seen === undefined) {
      this.compiled = compile(`return (source) => (${literalOf('read(source)')});`, { read });
      return;
    }
    // A value may lead back to the object, so that has to exist first.
    const stores = this.keys.map((key) => `object[${literal(key)}] = read(source);`).join(' ');
    const body = `const object = ${literalOf('undefined')}; source.seen.push(object); ${stores} return object;`;
    this.compiledForAliases = compile(`return (source) => { ${body} };`, { read });
  }
}

// By the text of a whole table, or of one of its lines. When `recent` is full it replaces `older`, so a
// shape that keeps coming keeps its compiled code, however many others pass through.
let recent = new Map<string, readonly Builder<never>[]>();
let older: typeof recent = new Map();
let recentText = 0;

function remember(table: string, builders: readonly Builder<never>[]): void {
  if (recent.size === MOST_CACHED || recentText > MOST_CACHED_TEXT) {
    older = recent;
    recent = new Map();
    recentText = 0;
  }
  recentText += table.length;
  // A copy: a line cut from a large table would keep all of it alive.
  recent.set(` ${table}`.slice(1), builders);
}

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
  return isOneLine ? [new Builder<never>(parseKeys(table))] : table.split('\n').flatMap(buildersFor<never>);
}

function recallOrBuild(table: string): readonly Builder<never>[] {
  if (table.length > LONGEST_CACHED) return build(table);
  const builders = older.get(table) ?? build(table);
  remember(table, builders);
  return builders;
}

const NONE: never[] = [];

export function buildersFor<S extends Source>(table: string): readonly Builder<S>[] {
  if (table === '') return NONE;
  return (recent.get(table) ?? recallOrBuild(table)) as unknown as readonly Builder<S>[];
}

/** By number in the process's one registry, which bounds them. */
const registered: (Builder<never> | undefined)[] = [];

function fetchRegistered(registry: ShapeRegistry, number: number): Builder<never> {
  const keys = registry.keysOf(number);
  if (keys === undefined) throw new BadMessage(`There is no registered shape ${number}.`);
  while (registered.length < number) registered.push(undefined);
  registered[number] = new Builder<never>(parseKeys(keys));
  return registered[number];
}

export function registeredBuilder<S extends Source>(registry: ShapeRegistry, number: number): Builder<S> {
  return ((number < registered.length && registered[number]) ||
    fetchRegistered(registry, number)) as unknown as Builder<S>;
}
