// A constructor that returns its argument makes a subclass put its private field on that argument.
// It extends a class only so that V8 does not allocate a `this` for it to throw away.
class Existing extends Object {
  // @ts-expect-error: for that reason it does not call super()
  // biome-ignore lint/correctness/noUnreachableSuper: as above
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: that is the point
    return object;
  }
}

export interface HiddenField<T> {
  get(object: object): T | undefined;
  set(object: object, value: T): void;
}

/**
 * Like a WeakMap, but the value lies in the object, where no other code can see it. With short-lived
 * keys that is about a microsecond cheaper each, because the collector has no table to sweep.
 */
export function hiddenField<T>(): HiddenField<T> {
  const ofSealed = new WeakMap<object, T>();
  return class Field extends Existing {
    #value: T;

    constructor(object: object, value: T) {
      super(object);
      this.#value = value;
    }

    static get(object: object): T | undefined {
      return #value in object ? object.#value : ofSealed.get(object);
    }

    static set(object: object, value: T): void {
      if (#value in object) object.#value = value;
      else if (Object.isExtensible(object)) new Field(object, value);
      else ofSealed.set(object, value);
    }
  };
}
