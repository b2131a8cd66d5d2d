import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { PAGES, parsePage, ROOT, read } from './pages.js';
import { samplesOf } from './samples.js';

const { bin, scripts } = JSON.parse(read('package.json'));
const TSC = join(ROOT, 'node_modules/typescript/bin/tsc');
const TSC_FLAGS = ['--strict', '--module', 'NodeNext', '--target', 'ES2022', '--types', 'node'];
const SAMPLES = PAGES.flatMap((page) => samplesOf(page).samples);
const LIBRARIES = [
  ...['@opentelemetry', '@types', 'better-sqlite3', 'capnweb', 'comlink'],
  ...['decimal.js', 'lru-cache', 'piscina', 'prettier', 'ws'],
];

let project;

beforeAll(() => {
  project = mkdtempSync(join(tmpdir(), 'shmorb-manual-'));
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  mkdirSync(join(project, 'node_modules'));
  symlinkSync(ROOT, join(project, 'node_modules/shmorb'), 'junction');
  for (const name of LIBRARIES)
    symlinkSync(join(ROOT, 'node_modules', name), join(project, 'node_modules', name), 'junction');
});

afterAll(() => rmSync(project, { recursive: true }));

function runNode(cwd, ...args) {
  const env = { ...process.env, FORCE_COLOR: '0' };
  const options = { cwd, env, encoding: 'utf8', timeout: 45_000 };
  const { status, stdout, stderr } = spawnSync(process.execPath, args, options);
  return { status, stdout, stderr };
}

function blocksIn(language) {
  return PAGES.flatMap(({ blocks }) => blocks.filter((block) => block.language === language));
}

test.for(SAMPLES)(
  'the sample at $place prints what it says, and ends',
  ({ main, files, commands, output }, { skip }) => {
    const usesSqlite = files.some(({ code }) => code.includes("'better-sqlite3'"));
    skip(usesSqlite && Number(process.versions.napi) < 10, 'better-sqlite3 needs Node 22: use test:on');

    const folder = mkdtempSync(join(project, 'sample-'));
    for (const { name, code } of files) writeFileSync(join(folder, name), code);
    for (const command of commands)
      expect(runNode(folder, join(ROOT, bin.shmorb), ...command.split(' '))).toMatchObject({ status: 0 });
    const typed = files.map(({ name }) => name).filter((name) => name.endsWith('.ts'));
    if (typed.length > 0)
      expect(runNode(folder, TSC, ...TSC_FLAGS, ...typed)).toMatchObject({ status: 0, stdout: '' });

    expect(output).not.toBe('');
    expect(runNode(folder, main.replace(/\.ts$/, '.js'))).toEqual({ status: 0, stdout: output, stderr: '' });
  },
);

test('all code in the manual is run, or marked as a fragment', () => {
  expect(PAGES.flatMap((page) => samplesOf(page).strays)).toEqual([]);
  expect(SAMPLES[0].place).toMatch(/^README/);
});

test.each([
  ['code without a name', '```js\nrun();\n```'],
  ['a block without a language', '```\nrun();\n```'],
  ['a block in a list', '  ```ts\n  run();\n  ```'],
  ['a file with no main after it', '```js\n// worker.mjs\n```'],
  ['a file that its main does not use', '```js\n// worker.mjs\n```\n```js\n// main.mjs\n```'],
])('%s counts as code that is not run', (_, text) => {
  expect(samplesOf(parsePage('page.md', text)).strays).toEqual(['page.md:1']);
});

test('shell commands name scripts and files that exist', () => {
  const commands = blocksIn('sh')
    .map(({ code }) => code)
    .join('');
  expect(Object.keys(scripts)).toEqual(expect.arrayContaining(commands.match(/(?<=npm run )[\w:-]+/g)));
  const files = commands.match(/(?<=node )(bench|examples|scripts|stress)\/\S+/g);
  expect(files.filter((file) => !existsSync(join(ROOT, file)))).toEqual([]);
});

test('JSON blocks parse', () => {
  for (const { place, code } of blocksIn('json')) expect(() => JSON.parse(code), place).not.toThrow();
});
