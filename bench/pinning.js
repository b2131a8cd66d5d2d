import { spawnSync } from 'node:child_process';

// Asked for rather than assumed: a container may not be allowed core 0.
function firstAllowedCore() {
  const { stdout } = spawnSync('taskset', ['-cp', String(process.pid)], { encoding: 'utf8' });
  return stdout?.match(/: *(\d+)/)?.[1];
}

export function canPin() {
  return firstAllowedCore() !== undefined;
}

export function onOneCore(command) {
  return ['taskset', '-c', firstAllowedCore(), ...command];
}
