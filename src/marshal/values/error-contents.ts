// Inside an error, a stream or a value that cannot be sent is written as its description. The message may
// then name the same object outside any error, by an alias. It must arrive as if it had been named there
// first, so this records what the objects inside errors hold.
import type { BadValue } from '../message/bad-value.js';

export interface Contents {
  /** The objects that it holds directly. */
  readonly held: object[];
  /** Why it, or a symbol in it, cannot be sent. */
  refusal: BadValue | undefined;
  /** For a stream: the offset of its entry in the object list, which is 0 while it is only described. */
  streamAt: number | undefined;
}

export class ErrorContents {
  /** Of the object that is being written. Undefined for an error, which may hold anything anywhere. */
  current: Contents | undefined = undefined;
  private readonly byObject = new Map<object, Contents>();

  /** Makes an object that is met for the first time the current one. */
  enter(object: object): void {
    this.current = { held: [], refusal: undefined, streamAt: undefined };
    this.byObject.set(object, this.current);
  }

  /** Removes and returns the records of an object and of all that it leads to, so each is taken once. */
  take(root: object): [object, Contents][] {
    const taken: [object, Contents][] = [];
    const reached = [root];
    for (const object of reached) {
      const contents = this.byObject.get(object);
      if (contents === undefined) continue;
      this.byObject.delete(object);
      taken.push([object, contents]);
      for (const held of contents.held) reached.push(held);
    }
    return taken;
  }
}
