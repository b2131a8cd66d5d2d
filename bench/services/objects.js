import { PassThrough } from 'node:stream';

/** Each library reaches properties and nested objects in its own way, which its file in contenders/ gives. */
export function createService({ references, moving, awaitsEachCall }) {
  // A result that is not awaited stays where it is, and needs no mark.
  const mark = awaitsEachCall ? references.markObject : (node) => node;

  class Node extends (references?.Base ?? Object) {
    #depth;

    constructor(depth) {
      super();
      this.#depth = depth;
    }

    child() {
      return mark(new Node(this.#depth + 1));
    }

    depth() {
      return this.#depth;
    }
  }

  return {
    version: 7,
    open: (depth) => mark(new Node(depth)),
    passThrough: () => new PassThrough(),
    markCopy(bytes) {
      bytes[bytes.length - 1] = bytes[0] + 1;
      return moving?.(bytes) ?? bytes;
    },
  };
}
