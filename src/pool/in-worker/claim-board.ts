// A pool sends a worker calls ahead of need, and takes some back. One atomic word for each call, in
// memory that outlives the worker, decides between the two: the call starts, or it is withdrawn.

const WAITING = 0;
const STARTED = 1;
const WITHDRAWN = 2;

export class ClaimBoard {
  readonly words: Int32Array;

  constructor(words: Int32Array) {
    this.words = words;
  }

  static withPlaces(count: number): ClaimBoard {
    return new ClaimBoard(new Int32Array(new SharedArrayBuffer(count * Int32Array.BYTES_PER_ELEMENT)));
  }

  /** A plain store: sending the call orders it before the worker's claim. */
  offer(place: number): void {
    this.words[place] = WAITING;
  }

  /** For the worker. False if the call has been withdrawn. */
  claim(place: number): boolean {
    return (
      place < this.words.length && Atomics.compareExchange(this.words, place, WAITING, STARTED) === WAITING
    );
  }

  /** For the pool. False if the call has started. */
  withdraw(place: number): boolean {
    return Atomics.compareExchange(this.words, place, WAITING, WITHDRAWN) !== STARTED;
  }
}
