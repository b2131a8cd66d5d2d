import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Project, ROOT, runNode, SUCCESS } from '../idl/project.js';

const PLATFORM = `${process.platform}-${process.arch}`;
const COMPILED = 'build/Release/shmorb.node';
const PREBUILT = `prebuilds/${PLATFORM}/shmorb.node`;
const GOOD = readFileSync(join(ROOT, COMPILED));
const BROKEN = 'This is no binary.';
const LOAD = `try {
  await import('./dist/index.js');
  console.log('loaded');
} catch (error) {
  console.log(error.code, error.cause?.code, error.message);
}`;

function packageWith(binaries) {
  const project = new Project({ 'load.js': LOAD, ...binaries });
  cpSync(join(ROOT, 'dist'), project.path('dist'), { recursive: true });
  return project.folder;
}

const load = (binaries, ...flags) => runNode(packageWith(binaries), ...flags, 'load.js').stdout;

test('the prebuilt binary loads, unless one was compiled', () => {
  expect(load({ [PREBUILT]: GOOD })).toBe('loaded\n');
  expect(load({ [PREBUILT]: BROKEN, [COMPILED]: GOOD })).toBe('loaded\n');
});

test('a missing binary is reported with the platform and the cure', () => {
  expect(load({})).toMatch(new RegExp(`^ERR_ORB_NO_ADDON .* for ${PLATFORM}.* Run 'npx shmorb build'`));
});

test.each([
  ['prebuilt', { [PREBUILT]: BROKEN }],
  ['compiled', { [PREBUILT]: GOOD, [COMPILED]: BROKEN }],
])("a %s binary that does not load is reported with the system's reason and the cure", (_, binaries) => {
  expect(load(binaries)).toMatch(/^ERR_ORB_NO_ADDON ERR_DLOPEN_FAILED .*shmorb\.node.*\. Run 'npx shmorb/);
});

test('where addons are forbidden, the error names the flags', () => {
  expect(load({ [PREBUILT]: GOOD }, '--no-addons')).toMatch(/^ERR_ORB_NO_ADDON .*--allow-addons/);
});

test('without a binary, the idl command works and the bench command gives the cure', () => {
  const folder = packageWith({ 'a.idl': 'struct A { uint a; };', 'a.json': '1' });
  expect(runNode(folder, 'dist/cli/main.js', 'idl', 'a.idl', '--out', 'out')).toMatchObject(SUCCESS);
  expect(runNode(folder, 'dist/cli/main.js', 'bench', 'a.json')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^shmorb bench: .*shmorb cannot load .*\. Run 'npx shmorb build'.*\n$/),
  });
});
