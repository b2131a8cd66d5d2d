// Runs one file of tests in this runtime: run-file.js JOB, where the job is JSON.
// It writes the outcomes to a file as they come, since a crash under wine can exit with 0.
import { appendFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { startTests } from 'vitest';

const { file, report, leftOut, timeout, execPath } = JSON.parse(process.argv[2]);
const write = (entry) => appendFileSync(report, `${JSON.stringify(entry)}\n`);
const messagesOf = (task) =>
  task.result?.errors?.map(({ message, diff, cause }) => `${message}\n${diff ?? cause?.message ?? ''}`);
const testsIn = (suite) => suite.tasks.flatMap((task) => (task.tasks ? testsIn(task) : task));

if (execPath) process.execPath = execPath;
// Deno's children inherit no flags.
if (process.versions.deno) process.env.DENO_V8_FLAGS = '--expose-gc';
globalThis.gc ??= () => globalThis.Bun.gc(true);
for (const event of ['uncaughtException', 'unhandledRejection'])
  process.on(event, (error) => write({ name: event, state: 'fail', errors: [`${error?.stack}`] }));
// A test may wait for a worker that keeps nothing alive. Under vitest, the runner's own channel does.
setInterval(() => {}, 60_000);

await startTests([resolve(file)], {
  config: {
    root: process.cwd(),
    setupFiles: [],
    tags: [],
    sequence: { hooks: 'stack' },
    maxConcurrency: 5,
    testTimeout: timeout,
    hookTimeout: timeout,
  },
  importFile: (path) => import(pathToFileURL(path).href),
  onCollected([collected]) {
    for (const test of testsIn(collected)) {
      if (!leftOut.some((part) => test.name.includes(part))) continue;
      if (test.mode === 'run') write({ name: test.name, state: 'left out' });
      test.mode = 'skip';
    }
  },
  onAfterRunTask: (test) => write({ name: test.name, state: test.result.state, errors: messagesOf(test) }),
  onAfterRunSuite(suite) {
    if (messagesOf(suite)) write({ name: suite.name, state: 'fail', errors: messagesOf(suite) });
  },
});
write({ state: 'end' });
process.exit();
