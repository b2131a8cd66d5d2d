// Undoes a message that was not sent, and closes what its sender opened for it, as if it had been
// delivered and then released.

import { isMap, isNativeError, isProxy, isSet } from 'node:util/types';
import { builtInCodecOf, registeredCodecOf } from '../../marshal/classes/class-codecs.js';
import type { Writer } from '../../marshal/message/writer.js';
import { isAsyncIterable, isInUse, Streamed } from '../../marshal/references/streamed.js';
import { isSyncIterator, markedByReference } from '../../marshal/values/kinds.js';
import { announceIfUnreferenced } from '../exports.js';
import { handleOf, isObject } from '../handles.js';

/** What an object holds, as far as that can be told without running the user's code. */
export function* contentsOf(object: object): Iterable<unknown> {
  if (isProxy(object) || ArrayBuffer.isView(object)) return;
  if (isMap(object)) for (const entry of Map.prototype.entries.call(object)) yield* entry;
  else if (isSet(object)) yield* Set.prototype.values.call(object);
  // An error may point to a socket or a response that its thrower still uses.
  else if (!isNativeError(object))
    for (const key of Object.keys(object)) yield Object.getOwnPropertyDescriptor(object, key)?.value;
}

/** False if it is no stream, nor anything else that a message would take over. */
function closeIfOpen(object: object): boolean {
  // A registered class sends only what its encode() gives, so its fields are not the message's to close.
  const codec = isProxy(object) ? undefined : (registeredCodecOf(object) ?? builtInCodecOf(object));
  if (codec !== undefined) codec.discard?.(object as never);
  else if (!isAsyncIterable(object) && !isSyncIterator(object)) return false;
  else if (!isInUse(object)) new Streamed(object).discard();
  return true;
}

/** Adds to `met` each object that it passes, and skips those that are there. */
function closeWithin(root: unknown, met: WeakSet<object>, isSent: (object: object) => boolean): void {
  const waiting = [root];
  while (waiting.length > 0) {
    const value = waiting.pop();
    if (!isObject(value) || met.has(value)) continue;
    met.add(value);
    try {
      if (!isSent(value)) continue;
      if (typeof value === 'function' || markedByReference.has(value)) announceIfUnreferenced(value);
      else if (handleOf(value) !== undefined && !isAsyncIterable(value)) continue;
      else if (!closeIfOpen(value))
        for (const inner of contentsOf(value)) if (isObject(inner)) waiting.push(inner);
    } catch {
      // A revoked proxy, or a getter that throws. Nothing that lies behind it could have been sent.
    }
  }
}

function always(): boolean {
  return true;
}

/** For a value that was meant for a message, which will never be written. */
export function abandon(value: unknown): void {
  if (isObject(value)) closeWithin(value, new WeakSet(), always);
}

/** The payload is searched too, since the writer may have failed before it met all that is in it. */
export function rollBack(writer: Writer): void {
  const met = new WeakSet<object>();
  for (const object of writer.references?.keys() ?? []) {
    met.add(object);
    if (!(object instanceof Streamed)) announceIfUnreferenced(object);
    else if (!object.wasInUse) object.discard();
  }
  closeWithin(writer.payload, met, always);
  for (const step of writer.undoSteps?.reverse() ?? []) step();
  writer.payload = writer.references = writer.undoSteps = writer.moves = undefined;
}

/** A method may return the same large table every time, and walking it must not cost each call. */
const unaskedBefore = new WeakSet<object>();

/** Not `this`, a socket or the like, which a method returns only because its last expression did. */
function looksMadeForCaller(object: object): boolean {
  if (typeof object === 'function' || markedByReference.has(object)) return true;
  if (handleOf(object)) return false;
  if (isAsyncIterable(object)) return !('write' in object);
  return (
    isSyncIterator(object) || Array.isArray(object) || Object.getPrototypeOf(object) === Object.prototype
  );
}

/** For a result that nobody asked for: of a one-way call, or of a method whose schema has none. */
export function abandonUnasked(result: unknown): void {
  if (!isObject(result)) return;
  closeWithin(result, unaskedBefore, looksMadeForCaller);
  // A lease may be handed out again.
  if (typeof result === 'function' || markedByReference.has(result)) unaskedBefore.delete(result);
}
