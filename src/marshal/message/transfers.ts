// Marks values whose buffers, ports and files are to move with the next message that carries them.

import type { FileHandle } from 'node:fs/promises';
import { isArrayBuffer } from 'node:util/types';
import * as threads from 'node:worker_threads';
import { describe } from '../../errors/describe.js';
import { InvalidArgument } from '../../errors/exceptions.js';
import { nodeGlobal } from '../../errors/node-realm.js';
import { OUT } from '../../transport/pib/layout.js';
import { hiddenField } from '../hidden-field.js';
import { isMovedOnly, tiedToProcess } from './bad-value.js';
import type { Writer } from './writer.js';

/** Spelled out, because Node's declarations have had two names for it. */
type Movable = ArrayBufferLike | threads.MessagePort | FileHandle;

/** What one message moves. */
export class Moves {
  readonly items = new Set<object>();
  /** The values whose marks it uses up, once it has been sent. */
  readonly marked: object[] = [];
}

const marks = hiddenField<readonly object[] | undefined>();
/** Until then, no message looks for marks. */
export let isTransferInUse = false;

function isMovable(item: unknown): item is object {
  return isArrayBuffer(item) || isMovedOnly(item);
}

/** Node's small Buffers lie in one such buffer, and are copied. Node 20 has no test, and copies by itself. */
function isUntransferable(item: object): boolean {
  return (
    (threads as { isMarkedAsUntransferable?(item: object): boolean }).isMarkedAsUntransferable?.(item) ===
    true
  );
}

/**
 * Returns the value, marked so that the next message that carries it moves what is in the list. Between
 * threads no bytes are copied. The sender's are detached once the message has gone, and not if it is refused.
 */
export function transfer<T extends object>(value: T, list: Iterable<Movable>): T {
  if (Object(value) !== value)
    throw new InvalidArgument(`transfer(): expected an object as the value, not ${describe(value)}.`);
  if (
    typeof Object(list)[Symbol.iterator] !== 'function' ||
    typeof list === 'string' ||
    ArrayBuffer.isView(list)
  )
    throw new InvalidArgument(`transfer(): expected an array of what is to move, not ${describe(list)}.`);
  const items = [...list];
  const bad = items.findIndex((item) => !isMovable(item));
  if (bad >= 0) {
    const cure = ArrayBuffer.isView(items[bad]) ? ' List its .buffer.' : '';
    throw new InvalidArgument(
      `transfer(): item ${bad} of the list is ${describe(items[bad])}, not an ArrayBuffer, a MessagePort or a FileHandle.${cure}`,
    );
  }
  marks.set(
    value,
    items.filter((item) => !isUntransferable(item)),
  );
  isTransferInUse = true;
  return value;
}

export function hasTransferMark(value: object): boolean {
  return isTransferInUse && marks.get(value) !== undefined;
}

/** Makes the message move what the value is marked with, if it is. */
export function takeMark(writer: Writer, value: unknown): void {
  const items = Object(value) === value ? marks.get(value as object) : undefined;
  if (items === undefined) return;
  writer.moves ??= new Moves();
  writer.moves.marked.push(value as object);
  for (const item of items) writer.moves.items.add(item);
}

/** To another process, a buffer that is marked goes as any other, and is detached afterwards. */
export function isMoved({ moves, mayHost }: Writer, item: object): boolean {
  return moves?.items.has(item) === true && (mayHost || !isArrayBuffer(item));
}

export function useUpMarks({ marked }: Moves): void {
  for (const value of marked) marks.set(value, undefined);
}

/** For a message that has copied them to another process. */
export function detachCopied({ items }: Moves): void {
  try {
    nodeGlobal.structuredClone(undefined, { transfer: [...items] as ArrayBuffer[] });
  } catch {
    // One cannot be detached, such as WebAssembly's memory. The message has gone all the same.
  }
}

export function isDetached(buffer: ArrayBufferLike): boolean {
  try {
    new Uint8Array(buffer, 0, 0);
    return false;
  } catch {
    return true;
  }
}

/** The last step before anything is detached. Throws if the message cannot move all that it should. */
export function prepareMoves(writer: Writer, { items }: Moves, context: string): void {
  for (const item of items) {
    if (!writer.mayHost && !isArrayBuffer(item))
      throw tiedToProcess(item).toError(context, 'what is to be transferred');
    if (isArrayBuffer(item) && isDetached(item))
      throw new InvalidArgument(
        `${context}(): a buffer that is to be transferred has been detached already.`,
      );
  }
  // A view that was written before its buffer's mark was met is copied, and that happens only at the send.
  for (const segment of writer.attached) {
    if (typeof segment.source === 'string' || !items.has(segment.source.buffer)) continue;
    if (segment.flags & OUT)
      throw new InvalidArgument(`${context}(): a buffer that it is to fill cannot be transferred.`);
    if (writer.mayHost) segment.source = Uint8Array.from(segment.source);
  }
}

export function cannotMove(context: string, cause: unknown): InvalidArgument {
  return new InvalidArgument(`${context}(): what is listed cannot be transferred: ${Object(cause).message}`, {
    cause,
  });
}

/** Moves the items within this thread, for a queue that takes a message over. Returns the new hosted values. */
export function takeOver(
  hosted: object[] | undefined,
  moves: Moves,
  context: string,
): [object[] | undefined, Moves] {
  const transfer = [...moves.items] as threads.TransferListItem[];
  try {
    const [values, items] = nodeGlobal.structuredClone([hosted, transfer] as const, { transfer });
    const taken = new Moves();
    for (const item of items) taken.items.add(item);
    useUpMarks(moves);
    return [values, taken];
  } catch (cause) {
    throw cannotMove(context, cause);
  }
}
