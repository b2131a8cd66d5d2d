// Times one payload through shmorb and through postMessage, in alternating rounds.

import type { Comparison, Figures, Stages } from '../job-messages.js';
import { drive } from './drive-calls.js';
import type { Payload } from './payloads.js';
import { percentile } from './percentile.js';
import { timeStages } from './stages.js';

export type Echo = (value: unknown) => Promise<unknown>;

const ROUNDS = 7;
/** A round times the throughput and the latency of both contenders, and then the stages. */
const TURNS_PER_ROUND = 5;

function isSame(copy: unknown, value: unknown): boolean {
  if (value instanceof Uint8Array) return copy instanceof Uint8Array && Buffer.compare(copy, value) === 0;
  // Node's deep comparison runs out of stack sooner than either contender.
  return JSON.stringify(copy) === JSON.stringify(value);
}

/** One contender's timings of one payload. */
class Timings {
  readonly #echo: Echo;
  readonly #payload: Payload;
  #costs: number[] = [];
  #latencies: number[] = [];

  constructor(echo: Echo, payload: Payload) {
    this.#echo = echo;
    this.#payload = payload;
  }

  async verify(): Promise<void> {
    const { name, value } = this.#payload;
    if (!isSame(await this.#echo(value), value)) throw new Error(`${name} came back changed.`);
  }

  /** Throughput is timed apart from latency, since a clock around each call would lower it. */
  async runRound(turnMs: number): Promise<void> {
    const echo = this.#echo;
    const { value } = this.#payload;
    const calls = { call: () => echo(value), check: (copy: unknown) => typeof copy === typeof value };
    this.#costs.push(await drive(calls, 1, turnMs));
    let last = performance.now();
    const end = last + turnMs;
    do {
      await echo(value);
      const now = performance.now();
      this.#latencies.push((now - last) * 1000);
      last = now;
    } while (last < end);
  }

  reset(): void {
    this.#costs = [];
    this.#latencies = [];
  }

  figures(): Figures {
    const callsPerSecond = 1e6 / percentile(this.#costs, 50);
    return {
      callsPerSecond,
      megabytesPerSecond: (2 * this.#payload.bytes * callsPerSecond) / 1e6,
      medianMicros: percentile(this.#latencies, 50),
      p99Micros: percentile(this.#latencies, 99),
      samples: this.#latencies.length,
    };
  }
}

function split(rounds: Stages[], { callsPerSecond }: Figures): Comparison['splitMicros'] {
  const [encode, copy, decode] = (['encode', 'copy', 'decode'] as const).map((stage) =>
    percentile(
      rounds.map((round) => round[stage]),
      50,
    ),
  );
  return { encode, copy, decode, waiting: Math.max(0, 1e6 / callsPerSecond - encode - copy - decode) };
}

/** Takes about `ms`, with fewer rounds if calls are slow, but one at least. */
export async function compare(
  echoes: { shmorb: Echo; postMessage: Echo },
  payload: Payload,
  ms: number,
  onProgress: (done: number) => void,
): Promise<Comparison> {
  const began = performance.now();
  const turnMs = ms / ((ROUNDS + 1) * TURNS_PER_ROUND);
  const ours = new Timings(echoes.shmorb, payload);
  const theirs = new Timings(echoes.postMessage, payload);
  const contenders = [ours, theirs];
  const stages: Stages[] = [];
  for (const timings of contenders) await timings.verify();

  for (let round = 0; round <= ROUNDS; round++) {
    const roundBegan = performance.now();
    onProgress(Math.min(1, (roundBegan - began) / ms));
    // The first round warms the compiler up, and counts only if there is no time for another.
    if (round === 1) {
      for (const timings of contenders) timings.reset();
      stages.length = 0;
    }
    // Alternated, so that neither always inherits the other's garbage.
    for (const timings of contenders.reverse()) await timings.runRound(turnMs);
    stages.push(await timeStages(payload.value, turnMs));
    const now = performance.now();
    if (now + (now - roundBegan) / 2 > began + ms) break;
  }

  const shmorb = ours.figures();
  const { name, bytes } = payload;
  return { payload: name, bytes, shmorb, postMessage: theirs.figures(), splitMicros: split(stages, shmorb) };
}
