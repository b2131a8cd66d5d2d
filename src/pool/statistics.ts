// Gathers a pool's figures, in fixed memory and a few nanoseconds a call.
import { clock } from '../transport/timers.js';
import type { Times } from './pool-type.js';

/** Each doubling of time has 2 to this power of buckets. */
const FINE_BITS = 5;
const SHIFT = 23 - FINE_BITS;
const bits = new Int32Array(1);
const float = new Float32Array(bits.buffer);

/** The leading bits of a float rise with its logarithm. */
function bucketOf(millis: number): number {
  float[0] = millis;
  return bits[0] >> SHIFT;
}

// From 15 ns to 12 days.
const FIRST_BUCKET = bucketOf(2 ** -16);
const LAST_BUCKET = bucketOf(2 ** 30);

function middleOf(bucket: number): number {
  bits[0] = (bucket << SHIFT) + (1 << (SHIFT - 1));
  return float[0];
}

class Histogram {
  sum = 0;
  private count = 0;
  private max = 0;
  private readonly buckets = new Float64Array(LAST_BUCKET - FIRST_BUCKET + 1);

  record(millis: number): void {
    const time = Math.max(millis, 0);
    this.count++;
    this.sum += time;
    if (time > this.max) this.max = time;
    this.buckets[Math.min(Math.max(bucketOf(time), FIRST_BUCKET), LAST_BUCKET) - FIRST_BUCKET]++;
  }

  summary(): Times {
    const { count, sum, max } = this;
    return { count, mean: count && sum / count, p50: this.percentile(0.5), p99: this.percentile(0.99), max };
  }

  private percentile(share: number): number {
    let left = Math.ceil(this.count * share);
    const index = this.buckets.findIndex((count) => {
      left -= count;
      return left <= 0;
    });
    return Math.min(middleOf(FIRST_BUCKET + index), this.max);
  }
}

export class Statistics {
  completed = 0;
  failed = 0;
  readonly waitTime = new Histogram();
  readonly runTime = new Histogram();
  /** The calls that the workers could run at once, and the sum of that over the time up to `since`. */
  private places = 0;
  private capacity = 0;
  private since = clock();

  addPlaces(change: number): void {
    const time = clock();
    this.capacity += this.places * (time - this.since);
    this.since = time;
    this.places += change;
  }

  /** `runningMillis` is the time so far of the calls that have not ended. */
  utilization(runningMillis: number): number {
    this.addPlaces(0);
    return this.capacity > 0 ? Math.min((this.runTime.sum + runningMillis) / this.capacity, 1) : 0;
  }
}
