// The key lists that this space has sent, as a tree that an object's keys walk down. A message states
// each of its shapes once, or names it by its number in the addon's registry. Either way no state is
// shared with one receiver, so a failed message spoils nothing.
import { addon } from '../wire/binding.js';

/** Added to a shape's number in the registry, to tell it from an index in the message's own table. */
export const REGISTERED = 1 << 29;
/** The registry never forgets, so a shape has to keep coming before it takes a place there. */
const MESSAGES_BEFORE_REGISTERING = 8;
const MOST_KEYS = 256;
const LONGEST_KEY = 64;
const MOST_SHAPES = 8192;
/** A full tree starts afresh after this many refusals, in case the program has moved on. */
const REFUSALS_BEFORE_RESET = 500_000;

let shapeCount = 0;
let refusals = 0;

export class Shape {
  /** The step that was last taken from here, which is nearly always the next. */
  likelyKey: string | undefined = undefined;
  likelyChild: Shape | undefined = undefined;
  /** The message that last used this shape, and its place in that message's table. */
  message = 0;
  index = 0;
  /** What stands for it in any message, once it is in the registry. Until then, 0. */
  word = 0;
  private messages = 0;
  private children: Map<string, Shape> | undefined = undefined;
  private json: string | undefined = undefined;
  private readonly parent: Shape | undefined;
  private readonly key: string;
  readonly size: number;

  constructor(parent: Shape | undefined, key: string) {
    this.parent = parent;
    this.key = key;
    this.size = parent ? parent.size + 1 : 0;
  }

  /** This shape and one more key. Undefined if the object looks like a dictionary, or the tree is full. */
  child(key: string): Shape | undefined {
    let child = this.children?.get(key);
    if (child === undefined) {
      if (!this.mayGrow(key)) return undefined;
      child = new Shape(this, key);
      shapeCount++;
      if (this.likelyChild !== undefined) {
        this.children ??= new Map([[this.likelyChild.key, this.likelyChild]]);
        this.children.set(key, child);
      }
    }
    this.likelyKey = key;
    this.likelyChild = child;
    return child;
  }

  countMessage(): void {
    if (++this.messages !== MESSAGES_BEFORE_REGISTERING) return;
    const number = addon.numberShape(this.describe());
    if (number >= 0) this.word = REGISTERED + number;
  }

  keys(): string[] {
    const keys: string[] = [];
    for (let shape: Shape = this; shape.parent; shape = shape.parent) keys.push(shape.key);
    return keys.reverse();
  }

  /** The shape of its first so many keys. */
  prefix(size: number): Shape {
    return this.parent && this.size > size ? this.parent.prefix(size) : this;
  }

  /** The keys as a JSON array, which has no line break in it. */
  describe(): string {
    this.json ??= JSON.stringify(this.keys());
    return this.json;
  }

  private mayGrow(key: string): boolean {
    const isNumbered = key.charCodeAt(0) >= 0x30 && key.charCodeAt(0) <= 0x39;
    if (isNumbered || key.length > LONGEST_KEY || this.size === MOST_KEYS) return false;
    if (shapeCount < MOST_SHAPES) return true;
    if (++refusals === REFUSALS_BEFORE_RESET) {
      EMPTY_SHAPE.children = EMPTY_SHAPE.likelyKey = EMPTY_SHAPE.likelyChild = undefined;
      shapeCount = refusals = 0;
    }
    return false;
  }
}

export const EMPTY_SHAPE: Shape = new Shape(undefined, '');
