// Ways to load the package. Bundlers, compilers and the tsx command are tried in test/install.
import { expect, test } from 'vitest';
import { ROOT, runNode } from '../idl/project.js';

const FIXTURES = './test/fixtures/tooling';
const MAIN = [`${FIXTURES}/main.ts`, './worker.ts'];
const WORKED = { status: 0, stdout: 'spawn: 3\nclass: true\npool: 7\n' };

test("TypeScript workers run under a user's own preload that registers tsx", () => {
  const args = ['--import', `${FIXTURES}/register-tsx.js`];
  const withoutStripping = process.features.typescript ? ['--no-experimental-strip-types'] : [];
  expect(runNode(ROOT, ...args, ...withoutStripping, ...MAIN)).toMatchObject(WORKED);
});

test.runIf(process.features.typescript)("TypeScript workers run under Node's type stripping", () => {
  expect(runNode(ROOT, ...MAIN)).toMatchObject(WORKED);
});

test('require() and import share one space, and a CommonJS worker serves alone and in a pool', () => {
  expect(runNode(ROOT, `${FIXTURES}/both-ways.cjs`)).toMatchObject({
    status: 0,
    stdout: 'remote: 3\ncounted: 1 1\npool: 7\n',
  });
});
