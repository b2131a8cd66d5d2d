// Makes calls in a loop for a given time, to measure the cost of one.

export interface Calls {
  /** Makes the nth call. */
  call(n: number): unknown;
  /** Timed with every call, so it must be cheap. */
  check(result: unknown, n: number): boolean;
  /** Checks a round's last result in full, untimed. */
  verify?(result: unknown): boolean;
}

/** Keeps `inFlight` loops of calls going for about `ms`, and gives the microseconds a call. */
export async function drive({ call, check, verify }: Calls, inFlight: number, ms: number): Promise<number> {
  const start = performance.now();
  let started = 0;
  let nextClockRead = 0;
  let running = true;

  async function loop() {
    let result: unknown;
    while (running) {
      const n = started++;
      result = await call(n);
      if (!check(result, n)) throw new Error(`Call ${n} gave a wrong result.`);
      if (n >= nextClockRead) {
        // The clock would be a visible share of a short call. Reading it ever more rarely overruns by 3%.
        nextClockRead = n + 1 + (n >>> 5);
        if (performance.now() - start >= ms) running = false;
      }
    }
    return result;
  }

  const [last] = await Promise.all(Array.from({ length: inFlight }, loop));
  const elapsed = performance.now() - start;
  if (verify && !verify(last)) throw new Error('The last result differs from what was expected.');
  return (elapsed * 1000) / started;
}
