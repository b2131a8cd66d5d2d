// A pool sends a worker calls ahead of need, and may take some back. One atomic word for each call, in
// memory that outlives the worker, decides between the two: the call starts, or it is withdrawn.

export enum Claim {
  Waiting = 0,
  /** The worker is decoding it. It then starts, or goes back to waiting. */
  Reading = 1,
  Started = 2,
  Withdrawn = 3,
}

// A place has a cache line to itself. In it are its claim, and then two 64-bit times.
const PLACE_WORDS = 16;
const START_TIME = 1;
const END_TIME = 2;
/** The last place is no call's. Its word says that the worker's heap has reached the pool's limit. */
const EXTRA_PLACES = 1;

export class ClaimBoard {
  readonly words: Int32Array;
  readonly places: number;
  /** Otherwise each side has a board of its own, and a call that has been sent counts as started. */
  readonly isShared: boolean;
  private readonly times: Float64Array;

  /** `share` gives memory that the other side has too, if it can. */
  constructor(places: number, share: (bytes: number) => ArrayBufferLike | undefined) {
    const bytes = (places + EXTRA_PLACES) * PLACE_WORDS * Int32Array.BYTES_PER_ELEMENT;
    const memory = share(bytes);
    const words = new Int32Array(memory ?? new ArrayBuffer(bytes));
    this.words = words;
    this.isShared = memory !== undefined;
    this.places = places;
    this.times = new Float64Array(words.buffer, words.byteOffset, words.length / 2);
  }

  /** Plain stores: sending the call orders them before the worker's claim. */
  offer(place: number): void {
    this.words[place * PLACE_WORDS] = Claim.Waiting;
    this.times[place * (PLACE_WORDS / 2) + START_TIME] = 0;
    this.times[place * (PLACE_WORDS / 2) + END_TIME] = 0;
  }

  claimAt(place: number): Claim {
    return Atomics.load(this.words, place * PLACE_WORDS);
  }

  /** Moves a call on. False if the other side has moved it first. */
  take(place: number, claim: Claim, from = Claim.Waiting): boolean {
    return (
      place < this.places && Atomics.compareExchange(this.words, place * PLACE_WORDS, from, claim) === from
    );
  }

  // The worker writes the times, by `clock`, and its reply orders them before the pool's reading. 0 is none.
  setStartTime(place: number, time: number): void {
    this.times[place * (PLACE_WORDS / 2) + START_TIME] = time;
  }

  setEndTime(place: number, time: number): void {
    this.times[place * (PLACE_WORDS / 2) + END_TIME] = time;
  }

  startTime(place: number): number {
    return this.times[place * (PLACE_WORDS / 2) + START_TIME];
  }

  endTime(place: number): number {
    return this.times[place * (PLACE_WORDS / 2) + END_TIME];
  }

  get isHeapFull(): boolean {
    return this.words[this.places * PLACE_WORDS] !== 0;
  }

  markHeapFull(): void {
    Atomics.store(this.words, this.places * PLACE_WORDS, 1);
  }
}
