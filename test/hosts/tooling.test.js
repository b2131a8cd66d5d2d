// Ways to load and pack the package. Bundlers, compilers and the tsx command are tried in test/install.
import { readFileSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { platformName } from '../../dist/internals.js';
import { Project, ROOT, runNode } from '../idl/project.js';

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

test("packing replaces this platform's older binary, keeps a newer one, and warns of others that are older", () => {
  const own = `prebuilds/${platformName()}/shmorb.node`;
  const built = 'build/Release/shmorb.node';
  const other = 'prebuilds/sunos-mips/shmorb.node';
  const project = new Project({
    'scripts/prebuild.js': readFileSync(join(ROOT, 'scripts/prebuild.js')),
    [built]: 'built',
    [own]: 'cross-compiled',
    [other]: 'cross-compiled',
  });
  symlinkSync(join(ROOT, 'dist'), project.path('dist'), 'junction');
  const packWithAddonFrom = (date) => {
    utimesSync(project.path(built), date, date);
    const { stderr } = runNode(project.folder, 'scripts/prebuild.js');
    return [readFileSync(project.path(own), 'utf8'), stderr];
  };
  expect(packWithAddonFrom(new Date(1000))).toEqual(['cross-compiled', '']);
  for (const binary of [own, other]) utimesSync(project.path(binary), 1, 1);
  expect(packWithAddonFrom(new Date(2000))).toEqual([
    'built',
    expect.stringMatching(/^The binaries for sunos-mips are older/),
  ]);
});
