// Implements the fields for booleans and numbers.

import type { Scalar } from '../../schema/nodes.js';
import { type Field, wrongType } from './field.js';

export interface ScalarCodec {
  readonly size: number;
  /** The end of its `DataView` methods' names. */
  readonly accessor: string;
  readonly expected: string;
  /** Compiled code calls it too, and V8 inlines it there. */
  readonly accepts: (value: unknown) => boolean;
}

function integer(
  accessor: string,
  size: number,
  range: string,
  accepts: ScalarCodec['accepts'],
): ScalarCodec {
  return { size, accessor, expected: `a whole number from ${range}`, accepts };
}

export const SCALAR_CODECS: Readonly<Record<Scalar, ScalarCodec>> = {
  bool: { size: 1, accessor: 'Uint8', expected: 'a boolean', accepts: (x) => typeof x === 'boolean' },
  i8: integer('Int8', 1, '-128 to 127', (x) => typeof x === 'number' && (x << 24) >> 24 === x),
  u8: integer('Uint8', 1, '0 to 255', (x) => typeof x === 'number' && (x & 0xff) === x),
  i16: integer('Int16', 2, '-32768 to 32767', (x) => typeof x === 'number' && (x << 16) >> 16 === x),
  u16: integer('Uint16', 2, '0 to 65535', (x) => typeof x === 'number' && (x & 0xffff) === x),
  i32: integer('Int32', 4, '-2147483648 to 2147483647', (x) => typeof x === 'number' && (x | 0) === x),
  u32: integer('Uint32', 4, '0 to 4294967295', (x) => typeof x === 'number' && x >>> 0 === x),
  i64: {
    size: 8,
    accessor: 'BigInt64',
    expected: 'a bigint that fits in 64 signed bits',
    accepts: (x) => typeof x === 'bigint' && BigInt.asIntN(64, x) === x,
  },
  u64: {
    size: 8,
    accessor: 'BigUint64',
    expected: 'a bigint that fits in 64 unsigned bits',
    accepts: (x) => typeof x === 'bigint' && BigInt.asUintN(64, x) === x,
  },
  f32: {
    size: 4,
    accessor: 'Float32',
    expected: 'a number within the range of a 32-bit float',
    accepts: (x) => typeof x === 'number' && Number.isFinite(Math.fround(x)) === Number.isFinite(x),
  },
  f64: { size: 8, accessor: 'Float64', expected: 'a number', accepts: (x) => typeof x === 'number' },
};

export function scalarField(kind: Scalar): Field {
  const { size, accessor, expected, accepts } = SCALAR_CODECS[kind];
  const set: (at: number, value: unknown, little: true) => void = Reflect.get(
    DataView.prototype,
    `set${accessor}`,
  );
  const get: (at: number, little: true) => unknown = Reflect.get(DataView.prototype, `get${accessor}`);
  return {
    size,
    align: size,
    write(writer, at, value) {
      if (!accepts(value)) throw wrongType(expected, value);
      set.call(writer.view, at, value, true);
    },
    read(reader, at) {
      const value = get.call(reader.view, at, true);
      return kind === 'bool' ? value !== 0 : value;
    },
  };
}
