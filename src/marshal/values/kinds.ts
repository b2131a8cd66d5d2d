// Sorts the objects that are neither plain nor arrays by how they are sent.

import * as types from 'node:util/types';
import { inheritsError } from '../../errors/node-realm.js';
import { classOf } from '../../schema/classes.js';
import { builtInCodecOf } from '../classes/class-codecs.js';
import { isHostPrototype, isOfClassWithHiddenState } from '../classes/hidden-state.js';

export enum Kind {
  /** Its own enumerable fields are copied into a plain object. */
  Fields,
  Reference,
  /** Of a class from `defineStruct`. */
  Instance,
  Error,
  Date,
  RegExp,
  Boxed,
  Map,
  Set,
  ArrayBuffer,
  SharedArrayBuffer,
  /** V8's or Node's own. It goes by the side channel if `structuredClone` takes it. */
  Hosted,
  /** A built-in class that has a codec. */
  Encoded,
  /** A `Proxy` of a Map or a Set. */
  ProxiedCollection,
  Iterator,
}

/** The base of remote objects. Stack traces and error messages show its name. */
export class Remote {}

/** Sends an object by reference this once, without marking it. */
export class Referenced {
  readonly object: object;

  constructor(object: object) {
    this.object = object;
  }
}

/** Objects that go by reference because their owner said so. */
export const markedByReference = new WeakSet<object>();

/** A built-in method refuses a counterfeit, at a tenth of the cost of Node's native test. */
function brandCheck(method: (key?: unknown) => unknown): (value: object) => boolean {
  return (value) => {
    try {
      method.call(value);
      return true;
    } catch {
      return false;
    }
  };
}

/** For objects that are expected to pass, since a failure costs an exception. */
const QUICK_CONFIRMATIONS = new Map([
  [Kind.Date, brandCheck(Date.prototype.getTime)],
  [Kind.Map, brandCheck(Map.prototype.has)],
  [Kind.Set, brandCheck(Set.prototype.has)],
]);

const BUILT_IN: [Kind, (value: object) => boolean][] = [
  [Kind.Date, types.isDate],
  [Kind.Map, types.isMap],
  [Kind.Set, types.isSet],
  [Kind.ArrayBuffer, types.isArrayBuffer],
  [Kind.SharedArrayBuffer, types.isSharedArrayBuffer],
  [Kind.RegExp, types.isRegExp],
  [Kind.Error, types.isNativeError],
  [Kind.Hosted, types.isSymbolObject],
  [Kind.Boxed, types.isBoxedPrimitive],
];

interface Verdict {
  kind: Kind;
  /** Whether an object with this prototype is the real thing, and not `Object.create(Map.prototype)`. */
  confirm: ((value: object) => boolean) | undefined;
}

const verdicts = new WeakMap<object, Verdict>();

/** Of any realm. */
export function isPlain(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return (
    prototype === null ||
    (Object.getPrototypeOf(prototype) === null && prototype.constructor?.name === 'Object')
  );
}

/** A collection, which gives a new iterator each time, is no iterator even if it has a `next`. */
export function isSyncIterator(object: object): object is Iterator<unknown> {
  if (!(Symbol.iterator in object) || typeof Reflect.get(object, 'next') !== 'function') return false;
  const iterate = object[Symbol.iterator];
  return typeof iterate === 'function' && iterate.call(object) === object;
}

function judge(value: object): Verdict {
  if (value instanceof Remote || value instanceof Referenced)
    return { kind: Kind.Reference, confirm: undefined };
  if (classOf(value)?.isException === false) return { kind: Kind.Instance, confirm: undefined };
  for (const [kind, confirm] of BUILT_IN)
    if (confirm(value)) return { kind, confirm: QUICK_CONFIRMATIONS.get(kind) ?? confirm };
  if (inheritsError(value)) return { kind: Kind.Error, confirm: undefined };
  if (builtInCodecOf(value) !== undefined) return { kind: Kind.Encoded, confirm: undefined };
  if (types.isProxy(value) && (value instanceof Map || value instanceof Set))
    return { kind: Kind.ProxiedCollection, confirm: types.isProxy };
  if (isSyncIterator(value)) return { kind: Kind.Iterator, confirm: isSyncIterator };
  if (isOfClassWithHiddenState(value)) return { kind: Kind.Hosted, confirm: undefined };
  for (
    let prototype = Object.getPrototypeOf(value);
    prototype;
    prototype = Object.getPrototypeOf(prototype)
  ) {
    if (isHostPrototype(prototype)) return { kind: Kind.Hosted, confirm: undefined };
  }
  return { kind: Kind.Fields, confirm: undefined };
}

export function kindOf(value: object): Kind {
  const prototype: object | null = Object.getPrototypeOf(value);
  if (prototype === null) return Kind.Fields;
  let verdict = verdicts.get(prototype);
  // A Hosted verdict may have come from a counterfeit, so it is not relied on for the real thing.
  if (verdict === undefined || verdict.kind === Kind.Hosted || verdict.confirm?.(value) === false) {
    verdict = judge(value);
    verdicts.set(prototype, verdict);
  }
  return verdict.kind;
}

/** The primitive in a `Kind.Boxed`. By the built-in methods, because it may have a `valueOf` of its own. */
export function unbox(boxed: object): unknown {
  if (types.isNumberObject(boxed)) return Number.prototype.valueOf.call(boxed);
  if (types.isStringObject(boxed)) return String.prototype.valueOf.call(boxed);
  return types.isBooleanObject(boxed)
    ? Boolean.prototype.valueOf.call(boxed)
    : BigInt.prototype.valueOf.call(boxed);
}
