import { startTimerProbe, stopTimerProbe } from '../timer-probe.js';

export const service = {
  add: (a, b) => a + b,
  echo: (value) => value,
  startTimerProbe,
  stopTimerProbe,
};
