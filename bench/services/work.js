/** A step is six dependent operations, or about 2 ns. Fixed, so that every contender does the same work. */
export const STEPS_A_MS = 500_000;

export function xorshift(state) {
  const a = state ^ (state << 13);
  const b = a ^ (a >>> 17);
  return b ^ (b << 5);
}

export function churn(seed, steps) {
  let state = seed | 0;
  for (let step = 0; step < steps; step++) state = xorshift(state);
  return state;
}

export function createService() {
  return { churn };
}
