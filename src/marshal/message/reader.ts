// Gives the codecs the strings, shapes and objects of the message last taken from the inbox.

import { BadMessage, shortMessage } from '../../errors/exceptions.js';
import { Incoming } from '../../transport/pib/incoming.js';
import { ALIASED, FLAGS, NUM_SEGMENTS } from '../../transport/pib/layout.js';
import { KEPT_CAPACITY } from '../../transport/pib/memory.js';
import type { ShapeRegistry, Transport } from '../../transport/transport.js';
import { type Builder, buildersFor, registeredBuilder } from './builders.js';
import { REGISTERED } from './shapes.js';
import { ATTACHED_STRING, attachedString, cut, readRun, skipRun } from './text.js';

/** A buffer that a callee has until its method settles. */
export interface Loan {
  readonly view: ArrayBufferView;
  readonly buffer: ArrayBuffer;
  readonly length: number;
  readonly goesBack: boolean;
}

/** Values that were decoded ahead of their message, the bytes that they have there, and their runs of text. */
export interface Previewed {
  readonly start: number;
  readonly end: number;
  readonly runs: number;
  readonly values: readonly unknown[];
}

export class Reader extends Incoming {
  /** The objects read so far, if the message has aliases. */
  seen: unknown[] | undefined = undefined;
  /** The object list in this space's terms, without its entry 0. */
  objects: object[] | undefined = undefined;
  /** How many array elements may still be allocated ahead. The message has a byte for each, unless it is a hole. */
  slots = 0;
  nextRun = 0;
  loans: Loan[] | undefined = undefined;
  /** Stand-ins, among the values, for results that are to be filled in when the call runs. */
  piped: object[] | undefined = undefined;
  /** A class's `decode` is running, in the middle of this message. */
  isInDecoder = false;
  /** Those that have yet to be taken, with the next one last. */
  previewed: Previewed[] | undefined = undefined;
  private previewedAt = 0;
  private registry: ShapeRegistry | undefined = undefined;
  private hosted: object[] | undefined = undefined;
  private builders: readonly Builder<Reader>[] | undefined = undefined;
  /** The run of text that is being read, and the next character in it. */
  run = '';
  runAt = 0;

  /** Makes the whole message readable, and moves to the start of segment 0. */
  open(size: number, from: Transport): void {
    this.openBody(size);
    this.registry = from.shapes;
    this.slots = this.end - this.start;
    if (this.field(FLAGS) & ALIASED) this.seen = [];
    if (this.field(NUM_SEGMENTS) > 2) this.hosted = from.hosted.read(this);
  }

  /** Lets go of the message. */
  clear(): void {
    if (this.capacity > KEPT_CAPACITY) this.shrink();
    this.seen = this.objects = this.hosted = this.builders = this.loans = this.piped = undefined;
    this.previewed = undefined;
    this.run = '';
    this.runAt = this.nextRun = this.previewedAt = 0;
  }

  /** Sets the open message aside, so that others can be read. Returns the function that brings it back. */
  suspend(): () => void {
    const state = { ...this };
    const resume = this.setAside();
    this.clear();
    this.isInDecoder = false;
    return () => {
      Object.assign(this, state);
      resume();
    };
  }

  /** The next characters of the gathered text. */
  text(length: number): string {
    if (length > this.run.length - this.runAt) this.openRun(length);
    const at = this.runAt;
    this.runAt = at + length;
    return cut(this.run, at, at + length);
  }

  /** The same, for a string that also states its offset in its run. */
  textAt(offset: number, length: number): string {
    const text = this.text(length);
    if (offset + length !== this.runAt) throw new BadMessage('A string does not follow the one before it.');
    return text;
  }

  /** The string for what `Writer.addString` returned. */
  stringFor(word: number): string {
    if (word < ATTACHED_STRING) return this.text(word);
    return attachedString(this, word);
  }

  string(): string {
    return this.stringFor(this.u32());
  }

  builder(index: number): Builder<Reader> {
    if (index >= REGISTERED && this.registry !== undefined)
      return registeredBuilder(this.registry, index - REGISTERED);
    const builders = this.builders ?? this.readShapeTable();
    if (index >= builders.length) throw new BadMessage(`There is no shape ${index}.`);
    return builders[index];
  }

  object(index: number): object {
    const count = this.objects?.length ?? 0;
    if (index === 0) throw new BadMessage("A value refers to the call's target by entry 0.");
    if (index > count) throw shortMessage(-1, count + 1, index + 1);
    return (this.objects as object[])[index - 1];
  }

  hostedValue(index: number): object {
    const value = this.hosted?.[index];
    if (value === undefined) throw new BadMessage(`There is no shared value ${index}.`);
    return value;
  }

  /** For a preview, whose table has only the shapes that are new since the last. It adds them to `earlier`. */
  continueShapeTable(earlier: Builder<Reader>[]): void {
    for (const builder of this.readShapeTable()) earlier.push(builder);
    this.builders = earlier;
  }

  /** The next value from a preview. With the last of one, it steps over that one's bytes and text. */
  takePreviewed(): unknown {
    const part = this.previewed?.at(-1);
    if (part === undefined || part.start + this.previewedAt !== this.at - 1 - this.start)
      throw new BadMessage('A value was not previewed.');
    const value = part.values[this.previewedAt++];
    if (this.previewedAt < part.values.length) return value;
    this.previewed?.pop();
    this.previewedAt = 0;
    this.at = this.start + part.end;
    if (part.runs > 0 && this.builders === undefined) this.readShapeTable();
    for (let left = part.runs; left > 0; left--) skipRun(this, this);
    return value;
  }

  private readShapeTable(): readonly Builder<Reader>[] {
    this.builders = buildersFor(readRun(this, this));
    return this.builders;
  }

  private openRun(length: number): void {
    if (this.builders === undefined) this.readShapeTable();
    this.run = readRun(this, this);
    this.runAt = 0;
    if (length > this.run.length) throw new BadMessage('A string is longer than its run of text.');
  }
}

/** One is enough: a message is decoded whole before the next is taken, unless it is suspended. */
export const reader = new Reader();
