import { startTimerProbe, stopTimerProbe } from '../timer-probe.js';

export function createService() {
  return {
    add: (a, b) => a + b,
    echo: (value) => value,
    startTimerProbe,
    stopTimerProbe,
  };
}
