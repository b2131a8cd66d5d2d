import { onTestFinished } from 'vitest';

/** An array that gets this test's process warnings, which are not printed. */
export function collectWarnings() {
  const warnings = [];
  const others = process.listeners('warning');
  process.removeAllListeners('warning');
  process.on('warning', (warning) => warnings.push(warning));
  onTestFinished(() => {
    process.removeAllListeners('warning');
    for (const listener of others) process.on('warning', listener);
  });
  return warnings;
}
