import { isPromise } from 'node:util/types';
import { describe } from '../errors/describe.js';
import { InvalidArgument } from '../errors/exceptions.js';
import { limitExceeded } from '../wire/settings.js';

const MOST_STEPS_SHOWN = 16;

/** Thrown where a value cannot be sent. It gathers its path on the way out, so success pays nothing. */
export class BadValue {
  readonly #steps: string[] = [];
  readonly #problem: string;

  /** `problem` continues a sentence whose subject is the value: "is a symbol". */
  constructor(problem: string) {
    this.#problem = problem;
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
    return new InvalidArgument(`${method}(): ${start}${path} ${this.#problem}`);
  }
}

export function uncopyable(value: unknown): BadValue {
  const cure = isPromise(value) ? 'Await it first.' : 'Wrap its owner in ref() to send it by reference.';
  return new BadValue(`is ${describe(value)}, which cannot be copied. ${cure}`);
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
