// Spaces out the starts of workers that keep failing.
import { now, Timer } from '../../transport/timers.js';

/** So many failures in a row are tried again at once. */
const FREE_FAILURES = 2;
const FIRST_PAUSE = 500;
const LONGEST_PAUSE = 30_000;
/** Calls wait out the pause after a worker that did some work, so that pause stays short. */
const LONGEST_WAITED_PAUSE = 4000;
/** Failures are forgotten when a start has gone so long without another. */
const FORGET_MILLIS = 10_000;

export class Backoff {
  /** Set during a pause in which calls that have no worker should fail, and not wait. */
  failure: { readonly error: unknown } | undefined = undefined;
  private readonly resume: () => void;
  private failures = 0;
  private lastFailure = Number.NEGATIVE_INFINITY;
  private firstGoodStart: number | undefined = undefined;
  private pause: Timer | undefined = undefined;

  constructor(resume: () => void) {
    this.resume = resume;
  }

  get isPaused(): boolean {
    return this.pause !== undefined;
  }

  countStart(): void {
    this.firstGoodStart ??= now();
  }

  /** Workers that were launched together and fail together count once. */
  countFailure(launchedAt: number, error: unknown, isWorthWaiting: boolean): void {
    if (launchedAt < this.lastFailure) return;
    this.lastFailure = now();
    if (this.lastFailure - (this.firstGoodStart ?? this.lastFailure) > FORGET_MILLIS) this.failures = 0;
    this.firstGoodStart = undefined;
    if (++this.failures <= FREE_FAILURES) return;
    const millis = FIRST_PAUSE * 2 ** (this.failures - FREE_FAILURES - 1);
    this.failure = isWorthWaiting ? undefined : { error };
    this.pause?.cancel();
    this.pause = new Timer(Math.min(millis, isWorthWaiting ? LONGEST_WAITED_PAUSE : LONGEST_PAUSE), () => {
      this.cancel();
      this.resume();
    });
  }

  cancel(): void {
    this.pause?.cancel();
    this.pause = this.failure = undefined;
  }
}
