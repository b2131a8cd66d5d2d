// Does once what all the install tests need: packs the package, installs it with npm, and installs the tools.
import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { NO_COMPILER, ROOT, run, TOOLS } from './commands.js';

async function installTools() {
  cpSync(new URL('tools/package.json', import.meta.url), join(TOOLS, 'package.json'));
  await run(TOOLS, ['npm', 'install', '--ignore-scripts']);
}

async function packAndInstall(scratch) {
  const packed = await run(ROOT, ['npm', 'pack', '--json', '--pack-destination', scratch]);
  const tarball = join(scratch, JSON.parse(packed)[0].filename);
  const installed = join(scratch, 'installed');
  mkdirSync(installed);
  writeFileSync(join(installed, 'package.json'), '{ "type": "module" }');
  await run(installed, ['npm', 'install', tarball], NO_COMPILER);
  return { scratch, tarball, installed };
}

export default async function setUp(project) {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'shmorb-install-')));
  const remove = () => rmSync(scratch, { recursive: true, force: true });
  const results = await Promise.allSettled([packAndInstall(scratch), installTools()]);
  const failed = results.find(({ status }) => status === 'rejected');
  if (failed) {
    remove();
    throw failed.reason;
  }
  project.provide('paths', results[0].value);
  return remove;
}
