import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

const MICROS = { us: 1, ms: 1e3, s: 1e6, m: 6e7 };

/** Loads a server with `wrk`, which an interrupt stops as cleanly as its own clock of whole seconds does. */
export function requestCost(connections) {
  return async ({ url }, ms) => {
    const options = [
      '--threads',
      '1',
      '--connections',
      `${connections}`,
      '--duration',
      `${Math.ceil(ms / 1000) + 1}s`,
    ];
    const running = promisify(execFile)('wrk', [...options, url]);
    // It takes a moment to start, and to be ready for the signal.
    const timer = setTimeout(() => running.child.kill('SIGINT'), ms + 50);
    const { stdout } = await running.finally(() => clearTimeout(timer));
    if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Some requests failed:\n${stdout}`);
    const [, requests, time, unit] = /(\d+) requests in ([\d.]+)(\w+)/.exec(stdout);
    return { 'µs a request': (time * MICROS[unit]) / requests };
  };
}
