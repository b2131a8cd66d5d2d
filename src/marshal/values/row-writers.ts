// Compiled code for the objects of one shape that follow each other in an array. It writes the same bytes
// as write-value.ts, but each of its loads and checks sees a single shape, so V8 makes them nearly free.

import { pathStep } from '../../errors/describe.js';
import { canCompile, compile, literal } from '../generate-code.js';
import { BadValue } from '../message/bad-value.js';
import type { Shape } from '../message/shapes.js';
import { RUN_LENGTH } from '../message/text.js';
import { hasTransferMark } from '../message/transfers.js';
import type { Writer } from '../message/writer.js';
import { PREVIEW_BYTES, preview } from '../previews/send-previews.js';
import { markedByReference } from './kinds.js';
import * as tag from './tags.js';

/** Writes elements from `index` on, and returns the index of the first that is not a plain object of its shape. */
export type RowWriter = (
  writer: Writer,
  array: unknown[],
  index: number,
  length: number,
  depth: number,
) => number;

/** The general writer, to which compiled code leaves all but the commonest values. */
type WriteValue = (writer: Writer, value: unknown, depth: number) => void;

const ROWS_BEFORE_COMPILING = 5000;
const MOST_KEYS = 32;
/** After compiling so many, all are dropped. The shapes that are still busy earn theirs again. */
const MOST_ROW_WRITERS = 256;

// V8 compiles only the branches that have run, so each field pays for the types that it has had.
const WRITE_X = `
  if (typeof x === 'string' && x.length <= ${tag.LONGEST_SHORT_STRING} && writer.runLength + x.length <= ${RUN_LENGTH}
      && (at = writer.at) + 2 <= writer.capacity) {
    writer.view.setUint16(at, ${tag.SHORT_STRING} | (x.length << 8), true);
    writer.at = at + 2;
    writer.runLength += x.length;
    writer.run.text += x;
  } else if (typeof x === 'number' && (at = writer.at) + 9 <= writer.capacity) {
    if ((x | 0) === x && (x !== 0 || 1 / x > 0)) {
      writer.view.setUint8(at, ${tag.INT32});
      writer.view.setInt32(at + 1, x, true);
      writer.at = at + 5;
    } else {
      writer.view.setUint8(at, ${tag.DOUBLE});
      writer.view.setFloat64(at + 1, x, true);
      writer.at = at + 9;
    }
  } else if (typeof x === 'boolean') writer.u8(x ? ${tag.TRUE} : ${tag.FALSE});
  else if (x === undefined && !hasOwn.call(row, keys[field])) break fields;
  else writeValue(writer, x, depth + 1);`;

// The keys come last: for-in lists them all before its first step, even those of a huge array or buffer.
const LEAVE_UNLESS_SAME_SHAPE = `
  if (typeof row !== 'object' || row === null || markedByReference.has(row) || Symbol.asyncIterator in row
    || hasTransferMark(row)
    || Object.getPrototypeOf(row) !== Object.prototype) return index;
  let count = 0;
  for (const key in row) if (key !== keys[count++] || !hasOwn.call(row, key)) return index;
  if (count !== keys.length) return index;`;

const LEAVE_IF_ITERABLE = 'if (Symbol.iterator in row) return index;';

function emitField(key: string, position: number): string {
  return `field = ${position}; x = row[${literal(key)}]; ${WRITE_X}`;
}

const { hasOwnProperty: hasOwn } = Object.prototype;

function within(thrown: unknown, index: number, key: string): unknown {
  return BadValue.within(BadValue.within(thrown, pathStep(key)), pathStep(index));
}

function compileRowWriter(shape: Shape, writeValue: WriteValue): RowWriter {
  const keys = shape.keys();

  /** A getter has deleted the field at `gone`, so the row that began at `start` goes on as an open object. */
  function endOpen(writer: Writer, row: object, start: number, gone: number, index: number, depth: number) {
    writer.view.setUint8(start, tag.OPEN_OBJECT);
    writer.view.setUint32(start + 1, writer.shapeIndex(shape.prefix(gone)), true);
    for (const key of keys.slice(gone)) {
      if (!hasOwn.call(row, key)) continue;
      try {
        writeValue(writer, key, depth);
        writeValue(writer, Reflect.get(row, key), depth + 1);
      } catch (thrown) {
        throw within(thrown, index, key);
      }
    }
    writer.u8(tag.END);
  }

  function writeRepeated(writer: Writer, row: object, index: number, depth: number): void {
    try {
      writeValue(writer, row, depth);
    } catch (thrown) {
      throw BadValue.within(thrown, pathStep(index));
    }
  }

  const body = `return (writer, array, index, length, depth) => {
    for (let mark = writer.at; index < length; index++) {
      if (writer.at - mark > ${PREVIEW_BYTES}) mark = preview(writer, mark);
      const row = array[index];
      ${LEAVE_UNLESS_SAME_SHAPE}
      ${keys.includes('next') ? LEAVE_IF_ITERABLE : ''}
      if (writer.seen.meet(row) >= 0) { writeRepeated(writer, row, index, depth); continue; }
      const start = writer.claim(5);
      writer.view.setUint8(start, ${tag.OBJECT});
      writer.view.setUint32(start + 1, writer.shapeIndex(shape), true);
      let field = 0, x, at;
      fields: try {
        ${keys.map(emitField).join('\n')}
        continue;
      } catch (thrown) { throw within(thrown, index, keys[field]); }
      endOpen(writer, row, start, field, index, depth);
    }
    return index;
  };`;
  return compile(body, {
    endOpen,
    hasOwn,
    hasTransferMark,
    keys,
    markedByReference,
    preview,
    shape,
    within,
    writeRepeated,
    writeValue,
  });
}

/** A shape's code, or until it has that, how many rows its arrays have had. */
let known = new WeakMap<Shape, RowWriter | number>();
let compiledCount = 0;

/** Counts an array of so many rows. Undefined until the shape is worth compiling. */
export function rowWriterFor(shape: Shape, rows: number, writeValue: WriteValue): RowWriter | undefined {
  const before = known.get(shape) ?? 0;
  if (typeof before !== 'number') return before;
  const isDue = before + rows >= ROWS_BEFORE_COMPILING && shape.size <= MOST_KEYS && canCompile;
  if (isDue && ++compiledCount % MOST_ROW_WRITERS === 0) known = new WeakMap();
  const rowWriter = isDue ? compileRowWriter(shape, writeValue) : undefined;
  known.set(shape, rowWriter ?? before + rows);
  return rowWriter;
}
