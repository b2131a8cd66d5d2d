/** Up to here, a scan beats hashing. */
const SCANNED = 16;
/** Under the most that a Set or a Map can hold. */
const MOST_HASHED = 8_000_000;

/** Numbers the objects of a message in the order met, to find aliases and cycles. */
export class SeenObjects {
  private count = 0;
  private readonly first: (object | undefined)[] = new Array(SCANNED).fill(undefined);
  /** A Set needs one probe where a Map needs two, so numbers are worked out only at the first alias. */
  private set: Set<object> | undefined = undefined;
  private maps: Map<object, number>[] | undefined = undefined;

  /** The object's number if it has been met before. Otherwise -1, and it gets the next. */
  meet(object: object): number {
    const set = this.set;
    if (set !== undefined) {
      if (set.add(object).size <= this.count) return this.numberAll(set).get(object) as number;
      if (++this.count === MOST_HASHED) this.numberAll(set);
      return -1;
    }
    if (this.maps !== undefined) return this.meetInMaps(object, this.maps);
    const { first, count } = this;
    for (let i = 0; i < count; i++) if (first[i] === object) return i;
    first[count] = object;
    if (++this.count === SCANNED) this.set = new Set(first as object[]);
    return -1;
  }

  clear(): void {
    if (this.count === 0) return;
    for (let i = Math.min(this.count, SCANNED) - 1; i >= 0; i--) this.first[i] = undefined;
    this.count = 0;
    this.set = this.maps = undefined;
  }

  private numberAll(set: Set<object>): Map<object, number> {
    const numbers = new Map<object, number>();
    for (const object of set) numbers.set(object, numbers.size);
    this.set = undefined;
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
