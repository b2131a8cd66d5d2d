// Writes and reads the names that a deep view's step follows. A path that keeps coming goes as a shape's number.
import type { Reader } from './reader.js';
import { EMPTY_SHAPE, type Shape } from './shapes.js';
import type { Writer } from './writer.js';

/** Otherwise the word is the count of the names that follow. */
const IS_SHAPE = 0x8000_0000;
const NO_PATH: readonly string[] = [];

export function writePath(writer: Writer, path: readonly string[]): void {
  let shape: Shape | undefined = path.length === 0 ? undefined : EMPTY_SHAPE;
  for (const name of path) shape = shape?.likelyKey === name ? shape.likelyChild : shape?.child(name);
  shape?.countObject();
  writer.u32(shape === undefined ? path.length : IS_SHAPE + writer.shapeIndex(shape));
  if (shape === undefined) for (const name of path) writer.string(name);
}

export function readPath(reader: Reader): readonly string[] {
  const word = reader.u32();
  if (word >= IS_SHAPE) return reader.builder(word - IS_SHAPE).keys;
  if (word === 0) return NO_PATH;
  const path: string[] = [];
  while (path.length < word) path.push(reader.string());
  return path;
}
