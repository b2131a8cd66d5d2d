/** Each library marks and releases references in its own way, which its file in contenders/ gives. */
export function createService({ references }) {
  class Counter extends references.Base {
    #count;

    constructor(start) {
      super();
      this.#count = start;
    }

    next() {
      return ++this.#count;
    }
  }

  return {
    async callAndRelease(callback, value) {
      const result = await callback(value);
      references.releaseArgument(callback);
      return result;
    },
    callAndForget: (callback, value) => callback(value),
    openCounter: (start) => references.markObject(new Counter(start)),
  };
}
