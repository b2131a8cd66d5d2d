// Gathers the strings, shapes and objects that the codecs put in a message. It names no receiver until it is sent.

import type { Request } from '../../transport/pib/layout.js';
import { Outgoing } from '../../transport/pib/outgoing.js';
import { OTHER_RUNTIME } from '../../transport/runtime.js';
import type { Destination, ShapeRegistry, Transport } from '../../transport/transport.js';
import { tiedToProcess } from './bad-value.js';
import { SeenObjects } from './seen-objects.js';
import type { Shape } from './shapes.js';
import { ATTACHED_LENGTH, attachRun, attachString, MUCH_TEXT, RUN_LENGTH, writeRun } from './text.js';
import type { Moves } from './transfers.js';

let lastSerial = 0;

/** Made anew for each run: storing a young string in an old object costs V8 as much as joining it. */
class Run {
  text = '';
}
const NO_RUN = new Run();
const NO_RUNS: string[] = [];

export class Writer extends Outgoing {
  /** The arguments or the result that is being written, for the rollback to search. */
  payload: unknown = undefined;
  /** The message has been sent, or a queue has taken over what it holds. */
  isCommitted = false;
  /** Of the transport that it will go by. */
  registry: ShapeRegistry | undefined = undefined;
  /** Whether hosted values, such as shared memory and ports, can reach its receiver. */
  mayHost = true;
  readonly seen = new SeenObjects();
  /** Inside an error, what cannot be sent is replaced with its description. */
  isLenient = false;
  /** What goes by reference, each with its index in the object list. */
  references: Map<object, number> | undefined = undefined;
  /** Each takes back a change that writing the message made to a user's object. Oldest first. */
  undoSteps: (() => void)[] | undefined = undefined;
  /** What goes by the side channel. */
  hosted: object[] | undefined = undefined;
  moves: Moves | undefined = undefined;
  /** Each runs just ahead of every sending of the message. */
  preludes: ((to: Transport) => void)[] | undefined = undefined;
  /** Set if the message is only written to check the fields of instances. These have been checked. */
  checked: Set<object> | undefined = undefined;
  /** Of the object whose fields were written last. */
  lastShape: Shape | undefined = undefined;
  /** Who may be sent previews of it, for as long as that is possible. */
  receiver: Destination | undefined = undefined;
  onFinish: ((writer: Writer) => void) | undefined = undefined;
  private serial = 0;
  shapeTable = '';
  private shapeCount = 0;
  run = NO_RUN;
  /** The characters in the run. With none begun, it counts as full. */
  runLength = RUN_LENGTH + 1;
  closedRuns: string[] = NO_RUNS;
  private closedLength = 0;

  override clear(): void {
    super.clear();
    if (this.seen.count !== 0) this.seen.clear();
    this.isLenient = this.isCommitted = false;
    this.payload = this.moves = this.preludes = undefined;
    this.undoSteps = this.references = this.hosted = this.checked = undefined;
    this.receiver = this.onFinish = undefined;
    this.closedRuns = NO_RUNS;
    this.shapeTable = '';
    this.run = NO_RUN;
    this.runLength = RUN_LENGTH + 1;
    this.shapeCount = this.serial = this.closedLength = 0;
  }

  /** Adds a string to the text, and returns where it starts in its run. Its length is the caller's to write. */
  gather(text: string): number {
    if (this.runLength + text.length > RUN_LENGTH && text.length !== 0) this.beginRun();
    const offset = this.runLength;
    this.runLength = offset + text.length;
    this.run.text += text;
    return offset;
  }

  /** Adds a string of any length, and returns the 32 bits by which the reader finds it. */
  addString(text: string): number {
    if (text.length < ATTACHED_LENGTH) {
      this.gather(text);
      return text.length;
    }
    return attachString(this, text);
  }

  string(text: string): void {
    this.u32(this.addString(text));
  }

  shapeIndex(shape: Shape): number {
    if (shape.word !== 0 && this.registry !== undefined) return shape.word;
    return shape.message === this.serial && this.serial !== 0 ? shape.index : this.addShape(shape);
  }

  referenceIndex(object: object): number {
    this.references ??= new Map();
    let index = this.references.get(object);
    if (index === undefined) {
      index = this.references.size + 1;
      this.references.set(object, index);
    }
    return index;
  }

  onRollback(step: () => void): void {
    this.undoSteps ??= [];
    this.undoSteps.push(step);
  }

  checkMayHost(value: object): void {
    if (!this.mayHost) throw tiedToProcess(value);
  }

  hostedIndex(value: object): number {
    this.checkMayHost(value);
    this.hosted ??= [];
    return this.hosted.push(value) - 1;
  }

  /** The characters of text so far. */
  textLength(): number {
    return this.closedLength + this.run.text.length;
  }

  /** Takes back all that was written since `at` and `textLength()` had these values, and every attachment. */
  rewind(at: number, textLength: number): void {
    this.at = at;
    while (this.closedLength > textLength) {
      this.run.text = this.closedRuns.pop() as string;
      this.closedLength -= this.run.text.length;
    }
    this.run.text = this.run.text.slice(0, textLength - this.closedLength);
    this.runLength = RUN_LENGTH + 1;
    this.references = this.hosted = this.moves = this.preludes = undefined;
    this.dropAttached();
  }

  /** Ends segment 0 and writes the text. */
  seal(): void {
    const textStart = this.at;
    if (this.run !== NO_RUN || this.shapeCount !== 0 || this.closedLength !== 0) {
      writeRun(this, this.shapeTable);
      const write = this.closedLength < MUCH_TEXT ? writeRun : attachRun;
      if (this.closedLength !== 0) for (const run of this.closedRuns) write(this, run);
      if (this.run !== NO_RUN) writeRun(this, this.run.text);
    }
    this.textStart = textStart;
    this.textEnd = this.at;
  }

  private addShape(shape: Shape): number {
    if (this.serial === 0) this.serial = ++lastSerial;
    this.shapeTable = this.shapeCount === 0 ? shape.describe() : `${this.shapeTable}\n${shape.describe()}`;
    if (this.registry !== undefined) shape.countMessage(this.registry);
    shape.message = this.serial;
    shape.index = this.shapeCount++;
    return shape.index;
  }

  /** The next string begins a new run. */
  closeRun(): void {
    if (this.run === NO_RUN) return;
    if (this.closedRuns === NO_RUNS) this.closedRuns = [];
    this.closedRuns.push(this.run.text);
    this.closedLength += this.runLength;
    this.run = NO_RUN;
    this.runLength = RUN_LENGTH + 1;
  }

  private beginRun(): void {
    this.closeRun();
    this.run = new Run();
    this.runLength = 0;
  }
}

// A getter may make a call while its own value is being written, so each message borrows a writer.
let spare: Writer | undefined;
let secondSpare: Writer | undefined;

/** Starts a message. The caller owns the writer, and must give it back whatever happens. */
export function start(request: Request, to?: Destination, payload?: unknown): Writer {
  const writer = spare ?? new Writer();
  spare = secondSpare;
  secondSpare = undefined;
  writer.begin(request);
  writer.registry = to?.shapes;
  writer.mayHost = OTHER_RUNTIME === undefined && (to === undefined || to.isInProcess);
  writer.payload = payload;
  if (payload !== undefined) writer.receiver = to;
  return writer;
}

/** Gives a writer back. One that may hold a user's objects goes by `end` of the transaction instead. */
export function finish(writer: Writer): void {
  writer.onFinish?.(writer);
  writer.clear();
  secondSpare = spare;
  spare = writer;
}
