// Makes the folders in which the tests act as a user, outside the checkout.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, inject } from 'vitest';
import { checkoutTool, run, TOOLS, tool } from './commands.js';

const { scratch, tarball, installed } = inject('paths');

export const TARBALL = tarball;
/** The tarball's files. Tests only read them. */
export const PACKAGE = join(installed, 'node_modules/shmorb');
export const MANIFEST = JSON.parse(readFileSync(join(PACKAGE, 'package.json'), 'utf8'));
export const ENTRY_POINTS = Object.keys(MANIFEST.exports).map((path) => `shmorb${path.slice(1)}`);
/** What projects/service prints. */
export const SERVED = 'thread: 3\nprocess: 3\nclass: true\npool: 7\n';

export function write(folder, files) {
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
}

export function emptyFolder(type = 'module') {
  const folder = mkdtempSync(join(scratch, 'user-'));
  write(folder, { 'package.json': JSON.stringify({ type }) });
  return folder;
}

export function addProject(folder, name) {
  cpSync(new URL(`projects/${name}`, import.meta.url), folder, { recursive: true });
}

export function addTools(folder, ...names) {
  for (const name of names) {
    const link = join(folder, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(TOOLS, 'node_modules', name), link, 'junction');
  }
}

/** One of projects/, with the tarball as npm installed it. A copy takes a fraction of the time of an install. */
export function installedProject(name, type) {
  const folder = emptyFolder(type);
  const options = { recursive: true, verbatimSymlinks: true };
  cpSync(join(installed, 'node_modules'), join(folder, 'node_modules'), options);
  addProject(folder, name);
  return folder;
}

/** A new pnpm store each time, so that nothing is left in the user's own. It asks the registry that npm asks. */
export async function pnpmAdd(folder, source, env) {
  const registry = (await run(folder, ['npm', 'config', 'get', 'registry'])).trim();
  const flags = [`--registry=${registry}`, `--store-dir=${mkdtempSync(join(scratch, 'store-'))}`];
  await run(folder, [tool('pnpm'), 'add', source, ...flags], env);
}

/** Uses the command, the types, a worker and a pool. */
export async function expectToWork(folder) {
  addProject(folder, 'typed');
  const shmorb = (...args) => run(folder, ['node_modules/.bin/shmorb', ...args]);
  await shmorb('idl', 'shapes.idl', '--out', 'generated');
  const types = ['--types', 'node', '--typeRoots', join(TOOLS, 'node_modules/@types')];
  const sources = ['main.ts', 'pool.ts', 'shapes.ts'];
  await run(folder, [checkoutTool('tsc'), '--strict', '--module', 'nodenext', ...types, ...sources]);
  expect(await run(folder, ['node', 'main.js'])).toBe('3\n');
  expect(await run(folder, ['node', 'pool.js'])).toBe('3 7\n');
  expect(await run(folder, ['node', 'shapes.js'])).toBe('Size\n');
}
