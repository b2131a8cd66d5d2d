// What the code that converts values needs of the two kinds of object that a bridge makes.
import type { Node } from '../../schema/nodes.js';
import type { Library, Session, Stub } from './library.js';

/** A place in an interface's types. */
export interface TypeAt {
  readonly nodes: readonly Node[];
  readonly index: number;
}

/** A reference that stands here for an object on the network. */
export interface NetworkReference {
  readonly object: object;
  readonly stub: Stub;
  readonly session: Session | undefined;
  /** Lets go of its stub, now if no other thread holds it, and otherwise once none does. */
  endWhenUnheld(): void;
}

export interface Crossing {
  readonly library: Library;
  /** A new target for the object. `onDisposed` runs once, when the network has let go of it. */
  targetFor(object: object, onDisposed: () => void): Disposable;
  /** The object that a target from `targetFor` or `toCapnWeb` serves. */
  originalOf(target: unknown): object | undefined;
  /** Takes the stub over. Without an interface's GUID, the reference is a function. */
  referenceFor(stub: Stub, guid: string | undefined): NetworkReference;
  networkReferenceOf(object: object): NetworkReference | undefined;
}
