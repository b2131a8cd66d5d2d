import { cpSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Project, ROOT, runNode, SUCCESS } from '../../idl/project.js';

const PAYLOAD = '{\r\n  "city": "Zürich"\r\n}\r\n';

test('a payload gives both tables, and no progress where there is no terminal', () => {
  const result = new Project({ 'city.json': PAYLOAD }).run('bench', 'city.json');
  expect(result).toMatchObject(SUCCESS);
  expect(result.stdout).toMatch(/^city\.json +shmorb +18( +[\d,.]+){5}×\n +postMessage( +[\d,.]+){4}$/m);
  expect(result.stdout).toMatch(
    /Encode +Copy and relocate +Decode +Waiting\ncity\.json( +[\d,.]+ +\(\d+%\)){4}$/m,
  );
});

test('--json prints only JSON, with no dependency installed, while a terminal gets the progress', () => {
  const project = new Project({
    'city.json': PAYLOAD,
    'terminal.cjs': 'process.stderr.isTTY = true; delete process.env.TERM;',
  });
  for (const part of ['dist', 'build/Release/shmorb.node']) {
    cpSync(join(ROOT, part), project.path(part), { recursive: true });
  }
  const args = ['--require', './terminal.cjs', 'dist/cli/main.js', 'bench', '--json', 'city.json'];
  const { status, stdout, stderr } = runNode(project.folder, ...args);
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    machine: { node: process.version },
    results: [{ payload: 'city.json', bytes: 18 }],
  });
  expect(stderr).toContain('% Measuring city.json');
  expect(stderr.endsWith('\r\x1b[K')).toBe(true);
});

test('invalid JSON is shown with its line, its column and a caret', () => {
  const project = new Project({ 'bad.json': '\uFEFF{\r\n  "a": 1,\r\n  "b": oops\r\n}' });
  expect(project.run('bench', 'bad.json', '--json')).toEqual({
    status: 1,
    stdout: '',
    stderr: `shmorb bench: bad.json:3:8: invalid JSON: expected a value, but found 'oops'.\n  "b": oops\n       ^\n`,
  });
});

test.each([
  ['absent.json', 'cannot read absent.json: no such file or directory.'],
  ['folder', 'cannot read folder:'],
  ['huge.json', 'huge.json is larger than 16 MiB.'],
  ['deep.json', 'deep.json:1:1001: nested deeper than 1000 levels'],
])('%s is refused with the reason', (name, reason) => {
  const project = new Project({ 'folder/keep': '', 'huge.json': '', 'deep.json': '['.repeat(100_000) });
  truncateSync(project.path('huge.json'), 16 * 2 ** 20 + 1);
  expect(project.run('bench', name)).toEqual({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining(reason),
  });
});

test.each([[['--fast']], [['a.json', 'b.json']], [['']]])('the arguments %j are wrong usage', (args) => {
  const stderr = expect.stringContaining("Run 'shmorb bench --help'");
  expect(new Project().run('bench', ...args)).toEqual({ status: 2, stdout: '', stderr });
});

test('--help prints the usage', () => {
  const stdout = expect.stringContaining('shmorb bench [PAYLOAD.json] [--json]');
  expect(new Project().run('bench', '--help')).toEqual({ ...SUCCESS, stdout });
});
