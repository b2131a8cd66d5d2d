// Reads the properties that a deep view names, and refuses those that lead out of the object.

import { describe, pathStep } from '../../errors/describe.js';
import { InvalidArgument } from '../../errors/exceptions.js';
import { offers } from '../../marshal/references/offers.js';
import { Streamed } from '../../marshal/references/streamed.js';
import { isBasePrototype } from '../../schema/derived-interface.js';
import { handleOf, isObject } from '../../space/handles.js';
import { Relay } from '../../space/held/relays.js';
import { Trail } from '../../space/kept-result.js';
import { isThenable } from '../tracing.js';

function spell({ before, path, isCall, steps }: Trail): string {
  const start = before === undefined ? (steps > 1 ? '...' : '') : spell(before);
  return `${start}${path.map((name) => pathStep(name)).join('')}${isCall ? '()' : ''}`;
}

/** A path as errors show it, such as `db.prepare().get`. */
export function labelOf(trail: Trail): string {
  const whole = spell(trail);
  return whole.startsWith('.') && !whole.startsWith('...') ? whole.slice(1) : whole;
}

/** What went wrong on a path. A later step of the chain words it again, with its own longer path. */
export const problems = new WeakMap<object, string>();

export function pathError(trail: Trail, problem: string): InvalidArgument {
  const error = new InvalidArgument(`${labelOf(trail) || 'deep()'}: ${problem}`);
  problems.set(error, problem);
  return error;
}

function isInheritedFromBase(object: object, name: string): boolean {
  let owner: object | null = object;
  while (owner !== null && !Object.hasOwn(owner, name)) owner = Object.getPrototypeOf(owner);
  return owner !== null && isBasePrototype(owner);
}

/** Why a deep view may not touch this property, if it may not. */
function refusalOf(owner: unknown, name: string, isCalled: boolean): string | undefined {
  if (name === 'constructor' || name === 'prototype' || name === '__proto__') return 'is never offered.';
  // Function.prototype inherits from Object.prototype, so this finds the names of both.
  if (name in Function.prototype) {
    const isCallStack = typeof owner === 'function' && (name === 'caller' || name === 'arguments');
    if (isCallStack || isInheritedFromBase(Object(owner), name))
      return 'is common to all objects or functions, and is not offered.';
  }
  const declared = isObject(owner) ? offers.get(owner)?.describe() : undefined;
  if (declared === undefined) return undefined;
  // The function itself could be called with no check of its arguments or its result.
  if (declared.some(({ methods }) => methods.some((method) => method.name === name)))
    return isCalled ? undefined : 'is a declared method, which can only be called.';
  return `is not a method of ${declared.map((each) => each.name).join(' or ')}, and the object offers nothing else.`;
}

/** Where on a path a step has got to. */
export class PathWalk {
  readonly path: readonly string[];
  /** The names before this one have been read, and have led to `value`. */
  index = 0;
  value: unknown;
  /** What `value` is a property of. */
  owner: unknown = undefined;
  private readonly trail: Trail;

  /** The walk is along the trail's last step. */
  constructor(start: unknown, trail: Trail) {
    this.value = start;
    this.trail = trail;
    this.path = trail.path;
    if (start instanceof Streamed || (start instanceof Relay && start.entry.table.item))
      throw pathError(trail, 'a stream offers only its items.');
  }

  /** Throws unless the next name may be read or written. */
  checkNext(isCalled = false): string {
    const name = this.path[this.index];
    if (this.value === undefined || this.value === null)
      throw this.failure(
        `is ${this.value}, so it has no property ${describe(name).replace('the string ', '')}.`,
      );
    const refusal = refusalOf(this.value, name, isCalled);
    if (refusal !== undefined) throw this.failure(refusal, this.index + 1);
    return name;
  }

  advance(isCalled = false): void {
    const name = this.checkNext(isCalled);
    this.owner = this.value;
    this.value = (this.value as Record<string, unknown>)[name];
    this.index++;
  }

  /** The value at the path's end, for a walk that cannot wait. */
  finish(): unknown {
    while (this.index < this.path.length) {
      if (handleOf(this.value)) throw this.failure('is a remote. Await it, and use deep() on that.');
      if (this.index > 0 && isThenable(this.value)) throw this.failure('is a promise. Await it first.');
      this.advance();
    }
    return this.value;
  }

  /** `problem` continues a sentence whose subject is what the first `length` names lead to. */
  failure(problem: string, length = this.index): InvalidArgument {
    const subject = labelOf(new Trail(this.trail.before, this.path.slice(0, length), false)) || 'the object';
    return pathError(this.trail, `${subject} ${problem}`);
  }
}
