import { defineConfig } from 'vitest/config';

/** What has to behave the same whether a worker is a thread or a process. */
const OVER_BOTH = ['bridges/capnweb', 'calls', 'errors', 'marshal', 'pool', 'space'].map(
  (name) => `test/${name}/**/*.test.js`,
);

function project(name, include, env) {
  return {
    test: {
      name,
      include,
      env,
      pool: 'forks',
      execArgv: ['--expose-gc'],
      testTimeout: 60_000,
      hookTimeout: 60_000,
      // Node loads the built package itself, so tests and their workers run what users run.
      server: { deps: { external: [/\/dist\//] } },
    },
  };
}

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      project('threads', ['test/**/*.test.js'], {}),
      project('processes', OVER_BOTH, { TEST_OVER_PROCESSES: '1' }),
    ],
  },
});
