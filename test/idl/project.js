// Importing this file removes the importing file's scratch projects when its tests end.
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect } from 'vitest';

export const ROOT = fileURLToPath(new URL('../../', import.meta.url));
export const SUCCESS = { status: 0, stderr: '' };

const TSC_FLAGS = [
  ...['--strict', '--noUnusedLocals', '--verbatimModuleSyntax', '--erasableSyntaxOnly'],
  ...['--target', 'ES2022', '--module', 'NodeNext', '--types', 'node'],
  ...['--typeRoots', join(ROOT, 'node_modules/@types')],
];

const folders = [];

afterAll(() => {
  for (const folder of folders) fs.rmSync(folder, { recursive: true });
});

export function runNode(cwd, ...args) {
  const options = { cwd, encoding: 'utf8', timeout: 45_000, maxBuffer: 2 ** 26 };
  const { status, stdout, stderr } = spawnSync(process.execPath, args, options);
  return { status, stdout, stderr };
}

export function runCommand(cwd, ...args) {
  return runNode(cwd, join(ROOT, 'dist/cli/main.js'), ...args);
}

/** The IDL's `guid` clause, different for each `n`. */
export function guid(n) {
  return `guid: "ABCDEF00-0000-4000-8000-${String(n).padStart(12, '0')}";`;
}

/** A user's project in a scratch folder, with the package installed. */
export class Project {
  constructor(files = {}) {
    this.folder = fs.mkdtempSync(join(tmpdir(), 'shmorb-idl-'));
    folders.push(this.folder);
    this.sources = Object.keys(files).filter((name) => name.endsWith('.idl'));
    this.write({ 'package.json': '{ "type": "module" }', ...files });
    fs.mkdirSync(this.path('node_modules'));
    fs.symlinkSync(ROOT, this.path('node_modules/shmorb'), 'junction');
  }

  path(name) {
    return join(this.folder, name);
  }

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), content);
    }
  }

  /** The text of each file in a folder by name, or null if there is no such folder. */
  output(folder = 'out') {
    if (!fs.existsSync(this.path(folder))) return null;
    const read = (name) => [name, fs.readFileSync(this.path(join(folder, name)), 'utf8')];
    return Object.fromEntries(fs.readdirSync(this.path(folder)).map(read));
  }

  run(...args) {
    return runCommand(this.folder, ...args);
  }

  /** Compiles every source into `out`. */
  compile(...flags) {
    return this.run('idl', ...this.sources, '--out', 'out', ...flags);
  }

  /** Like `compile`, but fails the test on an error. */
  generate(...flags) {
    expect(this.compile(...flags)).toMatchObject(SUCCESS);
    return this;
  }

  /** Runs strict tsc, which writes a `.js` file beside each `.ts` file. */
  tsc(...files) {
    const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
    return runNode(this.folder, tsc, ...TSC_FLAGS, ...files);
  }

  /** Loads a module with Node's loader, not the test runner's. */
  load(name) {
    return createRequire(this.path('package.json'))(this.path(name));
  }
}
