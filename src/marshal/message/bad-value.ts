// The errors for a value that cannot be sent, with the path that leads to it.
import { isPromise, isSymbolObject } from 'node:util/types';
import { MessagePort } from 'node:worker_threads';
import { describe } from '../../errors/describe.js';
import { InvalidArgument } from '../../errors/exceptions.js';
import { OTHER_RUNTIME } from '../../transport/runtime.js';
import { limitExceeded } from '../../transport/settings.js';

const MOST_STEPS_SHOWN = 16;

/** Says what to do about a value, given the last step of its path if it lies inside another. */
type Advise = (lastStep: string | undefined) => string;

/** Thrown where a value cannot be sent. It gathers its path on the way out, so success pays nothing. */
export class BadValue {
  readonly #steps: string[] = [];
  readonly #problem: string;
  readonly #advise: Advise | undefined;

  /** `problem` continues a sentence whose subject is the value: "is a symbol". */
  constructor(problem: string, advise?: Advise) {
    this.#problem = problem;
    this.#advise = advise;
  }

  static is(thrown: unknown): thrown is BadValue {
    return typeof thrown === 'object' && thrown !== null && #steps in thrown;
  }

  /** Notes a step of the path, if `thrown` is a BadValue, and returns it to be thrown again. */
  static within(thrown: unknown, step: string): unknown {
    if (BadValue.is(thrown)) thrown.#steps.push(step);
    return thrown;
  }

  /** `subject` is the value at the start of the path: "the result". Without one, the first step is. */
  toError(method: string, subject?: string): InvalidArgument {
    const steps = this.#steps.toReversed();
    const start = subject ?? steps.shift();
    if (steps.length > MOST_STEPS_SHOWN)
      steps.splice(MOST_STEPS_SHOWN / 2, steps.length - MOST_STEPS_SHOWN, '...');
    const path = steps.length > 0 ? `, ${steps.join('')}` : '';
    const advice = this.#advise ? ` ${this.#advise(steps.at(-1))}` : '';
    return new InvalidArgument(`${method}(): ${start}${path} ${this.#problem}${advice}`);
  }
}

/** False for an element of an array, a Map or a Set, which have no methods of the user's to call. */
function isField(step: string | undefined): boolean {
  return step !== undefined && (step.startsWith('["') || !step.endsWith(']'));
}

export function isMovedOnly(value: unknown): boolean {
  return value instanceof MessagePort || describe(value) === 'a FileHandle';
}

function adviceFor(value: unknown, lastStep: string | undefined): string {
  if (typeof value === 'symbol' || isSymbolObject(value)) return 'Send a string in its place.';
  if (isPromise(value)) return 'Await it first.';
  if (isMovedOnly(value)) return 'List it in transfer() to move it.';
  return `Wrap ${isField(lastStep) ? 'its owner' : 'it'} in ref() to send it by reference.`;
}

export function uncopyable(value: unknown): BadValue {
  return new BadValue(`is ${describe(value)}, which cannot be copied.`, (step) => adviceFor(value, step));
}

export function tiedToProcess(value: object): BadValue {
  const cure = isMovedOnly(value) ? 'Send a function or a stream' : 'Send its bytes';
  const why = OTHER_RUNTIME
    ? `cannot be sent under ${OTHER_RUNTIME}`
    : 'is tied to this process and cannot go to another';
  return new BadValue(`is ${describe(value)}, which ${why}. ${cure} instead.`);
}

export function tooDeep(): Error {
  return limitExceeded('maxDepth', 'The nesting of a value');
}

function isOverflow(thrown: unknown): boolean {
  // Reading a regular expression reports an overflow as an error in the expression.
  if (thrown instanceof SyntaxError) return thrown.message.endsWith('Stack overflow');
  return thrown instanceof RangeError && thrown.message.includes('call stack');
}

/** A stack overflow means that `maxDepth` is set higher than the stack allows. */
export function explainOverflow(thrown: unknown): unknown {
  if (!isOverflow(thrown)) return thrown;
  return limitExceeded(
    'maxDepth',
    'The nesting of a value overflows the stack before it',
    'Flatten the value.',
  );
}

/** What a call rejects with when writing `subject` of `method` threw. A getter's error stays as it is. */
export function explain(thrown: unknown, method: string, subject?: string): unknown {
  return BadValue.is(thrown) ? thrown.toError(method, subject) : explainOverflow(thrown);
}
