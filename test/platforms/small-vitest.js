// Stands in for `vitest` where that cannot run. It is vitest's own runner and matchers, which are plain JavaScript.
import { setTimeout as delay } from 'node:timers/promises';
import {
  ASYMMETRIC_MATCHERS_OBJECT,
  GLOBAL_EXPECT,
  JestAsymmetricMatchers,
  JestChaiExpect,
  JestExtend,
  setState,
} from '@vitest/expect';
import * as chai from 'chai';

export * from '@vitest/runner';
export * as vi from '@vitest/spy';

for (const plugin of [JestExtend, JestChaiExpect, JestAsymmetricMatchers]) chai.use(plugin);

function poll(read, { timeout = 15_000 } = {}) {
  const matcher =
    (_, name) =>
    async (...expected) => {
      for (const deadline = performance.now() + timeout; ; await delay(10)) {
        try {
          return expect(await read())[name](...expected);
        } catch (error) {
          if (performance.now() > deadline) throw error;
        }
      }
    };
  return new Proxy({}, { get: matcher });
}

export const expect = Object.assign(
  (value, message) => chai.expect(value, message),
  chai.expect,
  globalThis[ASYMMETRIC_MATCHERS_OBJECT],
  { poll, unreachable: (message) => chai.assert.fail(message) },
);
setState({}, expect);
globalThis[GLOBAL_EXPECT] = expect;
