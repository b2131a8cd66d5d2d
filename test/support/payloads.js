export const KiB = 1024;
export const MiB = 1024 * KiB;
export const GiB = 1024 * MiB;

/** A prime, so that bytes moved by a chunk, a page or a word no longer match. */
const PERIOD = 251;

/** Bytes that depend on both their position and `seed`. */
export function patternedBytes(length, seed = 0) {
  const period = Uint8Array.from({ length: PERIOD }, (_, index) => index * 7 + seed);
  return Buffer.alloc(length, period);
}

export function sameBytes(a, b) {
  return Buffer.compare(a, b) === 0;
}

/** The integers from `start` up to, and without, `end`. */
export function range(start, end, step = 1) {
  return Array.from({ length: Math.ceil((end - start) / step) }, (_, index) => start + index * step);
}

export function record(id) {
  return {
    id,
    name: `user ${id}`,
    email: `user${id}@example.com`,
    score: id / 8,
    active: id % 2 === 0,
    tags: ['red', 'grün', `#${id}`],
  };
}

/** `depth` containers, one inside the other. */
export function nested(depth, wrap = (inner) => ({ inner })) {
  let value = 'core';
  for (let level = 0; level < depth; level++) value = wrap(value);
  return value;
}
