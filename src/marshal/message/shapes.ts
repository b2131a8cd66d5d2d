// The key lists that this space has sent, as a tree that an object's keys walk down. A message states
// each of its shapes once, or names it by its number in the transport's registry. Either way no state is
// shared with one receiver, so a failed message spoils nothing.
import type { ShapeRegistry } from '../../transport/transport.js';

/** Added to a shape's number in the registry, to tell it from an index in the message's own table. */
export const REGISTERED = 1 << 29;
/** A shape asks the registry for a number after so many messages, and again each time that they double. */
const MESSAGES_BEFORE_REGISTERING = 8;
const MOST_KEYS = 256;
const LONGEST_KEY = 64;
const MOST_SHAPES = 8192;
/** The characters of JSON that the tree's shapes keep, in all. */
const MOST_DESCRIBED = 1 << 20;
/** A sweep visits every shape, so this many keys must have been missing from the tree since the last. */
const MISSES_BETWEEN_SWEEPS = MOST_SHAPES / 4;
/** Once the tree has been full, one new branch in 2 to this power is let in. */
const ADMISSION_BITS = 4;

let shapeCount = 0;
let describedLength = 0;
let misses = 0;
let hasBeenFull = false;
let draw = 1;

// A record keeps coming, and so soon wins. A dictionary seldom does, and is spared the cost of a shape.
// Not a counter, with which traffic of the same period would always lose.
function winsAdmission(): boolean {
  draw = (Math.imul(draw, 1664525) + 1013904223) | 0;
  return draw >>> (32 - ADMISSION_BITS) === 0;
}

export class Shape {
  /** The step that was last taken from here, which is nearly always the next. */
  likelyKey: string | undefined = undefined;
  likelyChild: Shape | undefined = undefined;
  /** The message that last used this shape, and its place in that message's table. */
  message = 0;
  index = 0;
  /** What stands for it in any message, once it is in the registry. Until then, 0. */
  word = 0;
  /** The objects that have had this shape since the last sweep, counted up to 2. */
  private uses = 0;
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

  /** This shape and one more key. Undefined if the object looks like a dictionary, or there is no room now. */
  child(key: string): Shape | undefined {
    let child = this.children?.get(key);
    if (child === undefined) {
      if (!this.mayGrow(key)) return undefined;
      child = new Shape(this, key);
      this.adopt(child);
    }
    this.likelyKey = key;
    this.likelyChild = child;
    return child;
  }

  countObject(): void {
    if (this.uses < 2) this.uses++;
  }

  countMessage(registry: ShapeRegistry): void {
    const messages = ++this.messages;
    if (messages < MESSAGES_BEFORE_REGISTERING || (messages & (messages - 1)) !== 0) return;
    const number = registry.numberOf(this.describe(), messages);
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
    if (this.json !== undefined) return this.json;
    if (describedLength > MOST_DESCRIBED) {
      for (const shape of Shape.all()) shape.json = undefined;
      describedLength = 0;
    }
    this.json = JSON.stringify(this.keys());
    describedLength += this.json.length;
    return this.json;
  }

  private mayGrow(key: string): boolean {
    const isNumbered = key.charCodeAt(0) >= 0x30 && key.charCodeAt(0) <= 0x39;
    if (isNumbered || key.length > LONGEST_KEY || this.size === MOST_KEYS) return false;
    if (misses < MISSES_BETWEEN_SWEEPS) misses++;
    const isNewTip = this.uses === 0 && this.likelyChild === undefined;
    if (hasBeenFull && !isNewTip && !winsAdmission()) return false;
    if (shapeCount >= MOST_SHAPES && misses === MISSES_BETWEEN_SWEEPS) {
      hasBeenFull = true;
      misses = 0;
      Shape.sweep();
    }
    return shapeCount < MOST_SHAPES;
  }

  /** Every shape, parents first. Without recursion, since little stack may be left deep inside a value. */
  private static all(): Shape[] {
    const all = [EMPTY_SHAPE];
    for (const { children, likelyChild } of all) {
      if (children !== undefined) for (const child of children.values()) all.push(child);
      else if (likelyChild !== undefined) all.push(likelyChild);
    }
    return all;
  }

  /**
   * Keeps only the shapes that have been used twice since the last sweep, and those that lead to them.
   * A dropped shape is still valid for an object that is being written.
   */
  private static sweep(): void {
    shapeCount = 0;
    const all = Shape.all();
    for (const shape of all) shape.children = shape.likelyKey = shape.likelyChild = undefined;
    for (const shape of all.reverse()) {
      if (shape.uses > 1 || shape.likelyChild !== undefined) shape.parent?.adopt(shape);
      shape.uses = 0;
    }
  }

  private adopt(child: Shape): void {
    shapeCount++;
    if (this.likelyChild !== undefined) {
      this.children ??= new Map([[this.likelyChild.key, this.likelyChild]]);
      this.children.set(child.key, child);
    }
    this.likelyKey = child.key;
    this.likelyChild = child;
  }
}

export const EMPTY_SHAPE: Shape = new Shape(undefined, '');
