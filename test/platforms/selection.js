// Says which tests run on each host. left-out/ lists those that cannot, each with the reason.
import arm64 from './left-out/arm64.js';
import bun from './left-out/bun.js';
import deno from './left-out/deno.js';
import windows from './left-out/windows.js';

const LEFT_OUT = { arm64, bun, deno, windows };
/** The folders of the tests of behaviour. All but the last run over both transports, as in vitest.config.js. */
const BEHAVIOUR = /^test\/(calls|errors|marshal|pool|space|(workers))\/.*\.test\.js$/;

export function filesAmong(paths) {
  return paths.flatMap((file) => {
    const [matches, , isOnce] = BEHAVIOUR.exec(file) ?? [];
    if (!matches) return [];
    return (isOnce ? [false] : [false, true]).map((overProcesses) => ({ file, overProcesses }));
  });
}

/** Parts of titles. An entry is `{ why, tests }`, with `over: 'threads'` or `'processes'` if it is about one. */
export function leftOutOn(host, overProcesses) {
  const transport = overProcesses ? 'processes' : 'threads';
  return LEFT_OUT[host].filter(({ over = transport }) => over === transport).flatMap(({ tests }) => tests);
}
