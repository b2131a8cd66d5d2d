import { drive } from '../../dist/bench/neutral.js';

export async function callCost({ calls, inFlight }, ms) {
  return { 'µs a call': await drive(calls, inFlight, ms) };
}
