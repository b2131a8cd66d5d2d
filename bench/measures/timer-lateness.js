import { drive } from '../../dist/cli/bench/neutral.js';
import { startTimerProbe, stopTimerProbe } from '../timer-probe.js';

export async function timerLateness({ remote, calls, inFlight }, ms) {
  await remote.startTimerProbe();
  startTimerProbe();
  await drive(calls, inFlight, ms);
  const caller = stopTimerProbe();
  const callee = await remote.stopTimerProbe();
  return { 'caller p99, ms late': caller, 'callee p99, ms late': callee };
}
