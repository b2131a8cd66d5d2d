import { percentile } from '../dist/cli/bench/neutral.js';

const PERIOD_MS = 1;

let timer;
let due;
let lateness;

function noteLateness() {
  const now = performance.now();
  lateness.push(Math.max(0, now - due));
  due = now + PERIOD_MS;
}

export function startTimerProbe() {
  lateness = [];
  due = performance.now() + PERIOD_MS;
  timer = setInterval(noteLateness, PERIOD_MS);
}

/** Gives the 99th percentile of this thread's timer lateness, in milliseconds. */
export function stopTimerProbe() {
  clearInterval(timer);
  // The tick still owed counts, or a timer starved throughout would leave no trace.
  noteLateness();
  return percentile(lateness, 99);
}
