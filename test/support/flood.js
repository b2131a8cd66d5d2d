const LONGEST_FLOOD_MS = 15_000;

/** Keeps `lanes` calls in flight until `done()`. It never yields by itself: the broker has to. */
export async function flood(remote, lanes, done) {
  const deadline = performance.now() + LONGEST_FLOOD_MS;
  let calls = 0;
  async function lane() {
    do {
      const operand = calls++;
      if ((await remote.add(operand, 1)) !== operand + 1) throw new Error('A call got the wrong reply');
      if (performance.now() > deadline) throw new Error('The flood starved an event loop');
    } while (!done());
  }
  await Promise.all(Array.from({ length: lanes }, lane));
  return calls;
}
