import { startTimerProbe, stopTimerProbe } from '../timer-probe.js';

export function createService() {
  return {
    cpuUsage: () => ({ pid: process.pid, ...process.cpuUsage() }),
    add: (a, b) => a + b,
    echo: (value) => value,
    startTimerProbe,
    stopTimerProbe,
  };
}
