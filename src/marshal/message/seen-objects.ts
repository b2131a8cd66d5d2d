// Finds the objects that occur more than once in a message.

import type { ErrorContents } from '../values/error-contents.js';

/** Up to here, a scan beats hashing. */
const SCANNED = 16;
/** V8 gives a larger Set pages of its own, and fresh pages cost more than probing several small ones. */
const SMALL_SET = 4096;
const MOST_SMALL_SETS = 8;
/** Under the most that a Set or a Map can hold. */
const MOST_HASHED = 8_000_000;

/** Numbers the objects of a message in the order met, to find aliases and cycles. */
export class SeenObjects {
  /** What the objects that were first met inside an error hold. */
  inErrors: ErrorContents | undefined = undefined;
  count = 0;
  private readonly first: (object | undefined)[] = new Array(SCANNED).fill(undefined);
  /** A Set needs one probe where a Map needs two, so numbers are worked out only at the first alias. */
  private set: Set<object> | undefined = undefined;
  private fullSets: Set<object>[] | undefined = undefined;
  /** The count at which `set` is full. */
  private limit = 0;
  private maps: Map<object, number>[] | undefined = undefined;

  /** The object's number if it has been met before. Otherwise -1, and it gets the next. */
  meet(object: object): number {
    const set = this.set;
    if (set !== undefined) {
      const size = set.size;
      const isKnown =
        (this.fullSets !== undefined && isInAny(this.fullSets, object)) || set.add(object).size === size;
      if (isKnown) return this.numberAll(set).get(object) as number;
      if (++this.count === this.limit) this.makeRoom(set);
      return -1;
    }
    if (this.maps !== undefined) return this.meetInMaps(object, this.maps);
    const { first, count } = this;
    for (let i = 0; i < count; i++) if (first[i] === object) return i;
    first[count] = object;
    if (++this.count === SCANNED) {
      this.set = new Set(first as object[]);
      this.limit = SMALL_SET;
    }
    return -1;
  }

  clear(): void {
    for (let i = Math.min(this.count, SCANNED) - 1; i >= 0; i--) this.first[i] = undefined;
    this.count = 0;
    this.set = this.fullSets = this.maps = this.inErrors = undefined;
  }

  private makeRoom(set: Set<object>): void {
    if (this.count === MOST_HASHED) {
      this.numberAll(set);
      return;
    }
    const all = [...(this.fullSets ?? []), set];
    const staysSmall = all.length < MOST_SMALL_SETS;
    this.set = new Set(staysSmall ? [] : all.flatMap((each) => [...each]));
    this.fullSets = staysSmall ? all : undefined;
    this.limit = staysSmall ? this.count + SMALL_SET : MOST_HASHED;
  }

  private numberAll(set: Set<object>): Map<object, number> {
    const numbers = new Map<object, number>();
    for (const each of [...(this.fullSets ?? []), set])
      for (const object of each) numbers.set(object, numbers.size);
    this.set = this.fullSets = undefined;
    this.maps = [numbers];
    return numbers;
  }

  private meetInMaps(object: object, maps: Map<object, number>[]): number {
    for (const map of maps) {
      const number = map.get(object);
      if (number !== undefined) return number;
    }
    if (maps[0].size >= MOST_HASHED) maps.unshift(new Map());
    maps[0].set(object, this.count++);
    return -1;
  }
}

function isInAny(sets: readonly Set<object>[], object: object): boolean {
  for (let i = 0; i < sets.length; i++) if (sets[i].has(object)) return true;
  return false;
}
