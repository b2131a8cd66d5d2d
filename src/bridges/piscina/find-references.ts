// Finds, in a value that Piscina is about to clone, what has to go by reference, and swaps it for something else.
import { isAsyncIterable } from '../../marshal/references/streamed.js';
import { Kind, kindOf, markedByReference } from '../../marshal/values/kinds.js';
import { isObject } from '../../space/handles.js';

enum Role {
  Reference,
  Array,
  Fields,
  Map,
  Set,
  /** The structured clone's business, with nothing inside to look at. */
  Leaf,
}

/** Asks in the order of write-value.ts, so that an object goes the same way in a task as in a call. */
function roleOf(object: object): Role {
  if (typeof object === 'function' || markedByReference.has(object)) return Role.Reference;
  if (Array.isArray(object)) return Role.Array;
  if (isAsyncIterable(object)) return Role.Reference;
  if (Object.getPrototypeOf(object) === Object.prototype) return Role.Fields;
  if (ArrayBuffer.isView(object)) return Role.Leaf;
  switch (kindOf(object)) {
    case Kind.Reference:
    case Kind.Iterator:
      return Role.Reference;
    case Kind.Fields:
    case Kind.Instance:
      return Role.Fields;
    case Kind.Map:
      return Role.Map;
    case Kind.Set:
      return Role.Set;
    default:
      return Role.Leaf;
  }
}

const { hasOwnProperty: hasOwn } = Object.prototype;
const { findIndex } = Array.prototype;

function isObjectOrUndefined(value: unknown): boolean {
  return value === undefined || isObject(value);
}

/** Remembering an object costs more than looking through a small one, so only one in so many steps does. */
const STEPS_UNREMEMBERED = 64;

class Search {
  found: Set<object> | undefined = undefined;
  private seen: Set<object> | undefined = undefined;
  private steps = 0;
  /** Once an object has come twice, the value has cycles or shared parts, and every object is remembered. */
  private isTangled = false;

  visit(object: object, depth: number): void {
    const role = roleOf(object);
    if (role === Role.Leaf) return;
    if (role === Role.Reference) {
      this.found ??= new Set();
      this.found.add(object);
      return;
    }
    if (this.isRepeat(object, depth)) return;
    if (role === Role.Fields) this.visitFields(object, depth + 1);
    else if (role === Role.Array) this.visitElements(object as unknown[], depth + 1);
    else if (role === Role.Set) this.visitElements([...Set.prototype.values.call(object)], depth + 1);
    else {
      this.visitElements([...Map.prototype.keys.call(object)], depth + 1);
      this.visitElements([...Map.prototype.values.call(object)], depth + 1);
    }
  }

  private isRepeat(object: object, depth: number): boolean {
    if (!this.isTangled && ++this.steps < STEPS_UNREMEMBERED && depth < STEPS_UNREMEMBERED) return false;
    this.steps = Math.max(this.steps - STEPS_UNREMEMBERED, 0);
    this.seen ??= new Set();
    const { size } = this.seen;
    if (this.seen.add(object).size > size) return false;
    this.isTangled = true;
    return true;
  }

  private visitFields(object: object, depth: number): void {
    for (const key in object) {
      if (!hasOwn.call(object, key)) continue;
      this.steps++;
      const value = (object as Record<string, unknown>)[key];
      if (isObject(value)) this.visit(value, depth);
    }
  }

  private visitElements(array: unknown[], depth: number): void {
    this.steps += array.length;
    // Not by index, because an indexing site that sees all kinds of array makes V8 box their doubles.
    const first = findIndex.call(array, isObjectOrUndefined);
    if (first < 0) return;
    for (let index = first; index < array.length; index++) {
      const value = array[index];
      if (isObject(value)) this.visit(value, depth);
      else if (value === undefined && !(index in array)) {
        // Going by keys takes no time for the holes.
        this.visitFields(array, depth);
        return;
      }
    }
  }
}

/** The functions, marked objects, remotes and streams in a value, or undefined if it has none. */
export function findReferences(value: unknown): Set<object> | undefined {
  if (!isObject(value)) return undefined;
  const search = new Search();
  search.visit(value, 0);
  return search.found;
}

/** A copy of the value's containers, with each key of `swaps` swapped for its value. Adds the copies to `swaps`. */
export function swapWithin(value: unknown, swaps: Map<unknown, unknown>): unknown {
  if (!isObject(value)) return value;
  if (swaps.has(value)) return swaps.get(value);
  const role = roleOf(value);
  if (role === Role.Leaf || role === Role.Reference) return value;
  if (role === Role.Map) {
    const map = new Map();
    swaps.set(value, map);
    for (const [key, inner] of Map.prototype.entries.call(value))
      map.set(swapWithin(key, swaps), swapWithin(inner, swaps));
    return map;
  }
  if (role === Role.Set) {
    const set = new Set();
    swaps.set(value, set);
    for (const inner of Set.prototype.values.call(value)) set.add(swapWithin(inner, swaps));
    return set;
  }
  const copy = (role === Role.Array ? new Array((value as unknown[]).length) : {}) as Record<string, unknown>;
  swaps.set(value, copy);
  for (const key of Object.keys(value)) {
    const inner = swapWithin(Reflect.get(value, key), swaps);
    // An assignment to an inherited name, such as __proto__, could run a setter.
    if (key in copy)
      Object.defineProperty(copy, key, {
        value: inner,
        writable: true,
        enumerable: true,
        configurable: true,
      });
    else copy[key] = inner;
  }
  return copy;
}
