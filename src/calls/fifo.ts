// A queue whose `shift` takes constant time at any length, which an array's does not.

export class Fifo<T> {
  private items: (T | undefined)[];
  private head = 0;

  constructor(...items: T[]) {
    this.items = items;
  }

  get length(): number {
    return this.items.length - this.head;
  }

  push(item: T): void {
    this.items.push(item);
  }

  peek(): T | undefined {
    return this.head < this.items.length ? this.items[this.head] : undefined;
  }

  shift(): T | undefined {
    if (this.head === this.items.length) return undefined;
    const item = this.items[this.head];
    this.items[this.head++] = undefined;
    if (this.head >= 256 && this.head * 2 >= this.items.length) {
      this.items = this.items.slice(this.head);
      this.head = 0;
    }
    return item;
  }

  toArray(): T[] {
    return this.items.slice(this.head) as T[];
  }

  /** Removes and returns the items that match, in their order. */
  extract(matches: (item: T) => boolean): T[] {
    const found: T[] = [];
    const kept: T[] = [];
    for (const item of this.toArray()) (matches(item) ? found : kept).push(item);
    this.items = kept;
    this.head = 0;
    return found;
  }
}
