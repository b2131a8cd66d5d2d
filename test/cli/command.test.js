import { cpSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Project, ROOT, runCommand, runNode, SUCCESS } from '../idl/project.js';

const POINT = 'struct Point { int x, y; }';
const STACK_FRAME = /^\s+at .*:\d+:\d+/m;

test('--version prints the version of the package', () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  expect(runCommand(ROOT, '--version')).toEqual({ ...SUCCESS, stdout: expect.stringContaining(version) });
});

test.each([
  ['--help', /idl/],
  ['idl --help', /--out.*--js.*--check/s],
])('%s prints the usage', (line, usage) => {
  expect(runCommand(ROOT, ...line.split(' '))).toEqual({ ...SUCCESS, stdout: expect.stringMatching(usage) });
});

test.each(['', 'compile', 'idl a.idl', 'idl --out out', 'idl a.idl --out', 'idl a.idl --out out --fast'])(
  '"shmorb %s" is wrong usage',
  (line) => {
    const project = new Project({ 'a.idl': POINT });
    const result = project.run(...line.split(' ').filter(Boolean));
    expect(result).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(/\S/) });
    expect(result.stderr).not.toMatch(STACK_FRAME);
    expect(project.output()).toBeNull();
  },
);

test('each source gives one .ts file, in a folder that is made if need be', () => {
  const project = new Project({ 'a.idl': POINT, 'more/b.idl': '' });
  expect(project.run('idl', ...project.sources, '--out', 'x/y')).toMatchObject(SUCCESS);
  expect(Object.keys(project.output('x/y'))).toEqual(['a.ts', 'b.ts']);
});

test.each([
  ['a missing source', ['a.idl', 'absent.idl', '--out', 'out'], 'absent.idl'],
  ['a folder as a source', ['folder.idl', '--out', 'out'], 'folder.idl'],
  ['a file in the place of the output folder', ['a.idl', '--out', 'taken'], 'taken'],
])('%s is an error that names it', (_, args, culprit) => {
  const project = new Project({ 'a.idl': POINT, 'folder.idl/keep': '', taken: '' });
  const result = project.run('idl', ...args);
  expect(result).toEqual({ status: 1, stdout: '', stderr: expect.stringContaining(culprit) });
  expect(result.stderr).not.toMatch(STACK_FRAME);
  expect(project.output()).toBeNull();
});

test('two sources that would share an output file are refused', () => {
  const project = new Project({ 'one/a.idl': POINT, 'two/a.idl': 'enum Side { Left }' });
  expect([1, 2]).toContain(project.compile().status);
  expect(project.output()).toBeNull();
});

test('--check fails on missing or stale output, and never writes', () => {
  const project = new Project({ 'a.idl': POINT });
  const stale = { status: 1, stderr: expect.stringContaining('a.ts') };
  expect(project.compile('--check')).toMatchObject(stale);
  expect(project.output()).toBeNull();

  const before = project.generate().output();
  expect(project.compile('--check')).toMatchObject(SUCCESS);

  project.write({ 'a.idl': 'struct Point { int x, y, z; }' });
  expect(project.compile('--check')).toMatchObject(stale);
  expect(project.output()).toEqual(before);
});

test('--js writes a module and its declarations, and --check looks at both', () => {
  const project = new Project({ 'a.idl': POINT }).generate('--js');
  expect(Object.keys(project.output())).toEqual(['a.d.ts', 'a.js']);
  project.write({ 'out/a.d.ts': '' });
  expect(project.compile('--js', '--check')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('a.d.ts'),
  });
});

test('a fresh module is left alone, even after Git has changed its line endings', () => {
  const project = new Project({ 'a.idl': POINT }).generate();
  project.write({ 'out/a.ts': project.output()['a.ts'].replaceAll('\n', '\r\n') });
  utimesSync(project.path('out/a.ts'), 0, 0);
  expect(project.compile('--check')).toMatchObject(SUCCESS);
  expect(statSync(project.generate().path('out/a.ts')).mtimeMs).toBe(0);
});

test('the compiler works without the addon', () => {
  const project = new Project({ 'a.idl': POINT });
  cpSync(join(ROOT, 'dist'), project.path('dist'), { recursive: true });
  expect(runNode(project.folder, 'dist/cli/main.js', 'idl', 'a.idl', '--out', 'out')).toMatchObject(SUCCESS);
});
