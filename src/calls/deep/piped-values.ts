// Carries a deep view that is an argument: a kept result, or a path from an object. Its home puts the value
// in its place, once there is one.

import { isMap, isNativeError, isSet } from 'node:util/types';
import { BadMessage, InvalidArgument } from '../../errors/exceptions.js';
import type { ClassCodec } from '../../marshal/classes/class-codecs.js';
import { reader } from '../../marshal/message/reader.js';
import { Kind, kindOf, markedByReference, Referenced } from '../../marshal/values/kinds.js';
import { knownExport } from '../../space/exports.js';
import { handleOf, isObject } from '../../space/handles.js';
import { KeptResult, Trail } from '../../space/kept-result.js';
import { giveBack } from '../../space/messages/adopt.js';
import { FLAGS, REPLY } from '../../transport/pib/layout.js';
import { PathWalk } from './follow-path.js';
import { PendingResult } from './send-step.js';

/** What `path` leads to from `base`, which at the sender is a remote, and at the home what that stands for. */
export class Piped {
  readonly base: object;
  readonly path: readonly string[];

  constructor(base: object, path: readonly string[]) {
    this.base = base;
    this.path = path;
  }

  get [Symbol.toStringTag](): string {
    return PIPED.name;
  }

  /** For a base that has settled. Throws its failure. */
  startWalk(): PathWalk {
    const { base, path } = this;
    if (!(base instanceof KeptResult)) return new PathWalk(base, new Trail(undefined, path, false));
    base.wasUsed = true;
    if (base.failure === undefined) return new PathWalk(base.value, new Trail(base.trail, path, false));
    base.failure.isReported = true;
    throw base.failure.error;
  }
}

const NONE: readonly never[] = [];

/** What a step needs, from when it is read until it ends. Its caller may release the results meanwhile. */
export class StepInputs {
  readonly piped: readonly Piped[];
  /** The target first, if that is one. */
  results: readonly KeptResult[];
  /** The references that it brought, from its turn until a method is given them. */
  unclaimed: readonly object[] | undefined = undefined;

  constructor(target: object, piped: readonly Piped[] = NONE) {
    this.piped = piped;
    this.results = target instanceof KeptResult ? [target] : NONE;
    if (piped.length > 0)
      this.results = [
        ...this.results,
        ...piped.map(({ base }) => base).filter((base) => base instanceof KeptResult),
      ];
    for (const result of this.results) result.hold();
  }

  letGo(): void {
    for (const result of this.results) result.drop();
    this.results = NONE;
    if (this.unclaimed !== undefined) giveBack(this.unclaimed);
    this.unclaimed = undefined;
  }
}

export const PIPED: ClassCodec<Piped> = {
  name: 'shmorb.Piped',
  isLive: true,
  hasOwnErrors: true,
  encode: ({ base, path }) => [new Referenced(base), path],
  decode(value: unknown) {
    const [base, path] = Array.isArray(value) ? value : NONE;
    if (!isObject(base) || !Array.isArray(path) || path.findIndex((name) => typeof name !== 'string') >= 0)
      throw new BadMessage('A deep view in a message is not an object and a path.');
    const piped = new Piped(base, path);
    if (!(reader.field(FLAGS) & REPLY)) {
      reader.piped ??= [];
      reader.piped.push(piped);
      return piped;
    }
    if (
      handleOf(base) ||
      (base instanceof KeptResult && (!base.isSettled || base.value instanceof PendingResult))
    )
      throw new InvalidArgument('A result holds a deep view whose value is not here yet. Await that first.');
    return piped.startWalk().finish();
  },
};

/** Whether the decoder made the object. Any other belongs to a user, and is left alone. */
function isDecoded(object: object): boolean {
  if (typeof object === 'function' || markedByReference.has(object) || knownExport(object)) return false;
  const prototype = Object.getPrototypeOf(object);
  if (prototype === Object.prototype || prototype === Array.prototype || isNativeError(object)) return true;
  return (
    !ArrayBuffer.isView(object) && [Kind.Map, Kind.Set, Kind.Instance, Kind.Fields].includes(kindOf(object))
  );
}

/** Replaces each stand-in, at any depth of the arguments. */
export function fillIn(args: unknown[], values: ReadonlyMap<unknown, unknown>): void {
  if ([...values.keys()].every((piped) => args.includes(piped))) {
    for (const [index, argument] of args.entries())
      if (values.has(argument)) args[index] = values.get(argument);
    return;
  }
  const met = new Set<object>([args]);
  const filled = (value: unknown): unknown => {
    if (values.has(value)) return values.get(value);
    if (isObject(value) && isDecoded(value)) met.add(value);
    return value;
  };
  for (const object of met) {
    if (isMap(object) || isSet(object)) {
      const entries = [...object.entries()];
      object.clear();
      for (const [key, value] of entries)
        if (isMap(object)) object.set(filled(key), filled(value));
        else object.add(filled(key));
    } else {
      for (const key of Object.keys(object)) {
        const { value } = Object.getOwnPropertyDescriptor(object, key) as PropertyDescriptor;
        if (filled(value) !== value && values.has(value))
          Reflect.defineProperty(object, key, { value: values.get(value) });
      }
    }
  }
}
