import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { cleanExit, fixture, runScript } from '../support/harness.js';

test('two copies of the package keep apart, and a worker of the wrong copy says so', async () => {
  const copy = mkdtempSync(join(tmpdir(), 'shmorb-copy-'));
  onTestFinished(() => rmSync(copy, { recursive: true }));
  for (const path of ['package.json', 'dist', 'build/Release/shmorb.node'])
    cpSync(new URL(`../../${path}`, import.meta.url), join(copy, path), { recursive: true });
  cpSync(fixture('hosts/worker'), join(copy, 'worker.js'));
  expect(await runScript('two-copies', { args: [copy] })).toEqual(
    cleanExit(
      'shared: 1,2',
      'deep: maxDepth,bottom',
      'ticket: InvalidReference',
      'after the first closed: 2',
      'mixed: ERR_ORB_OTHER_COPY',
      'mixed pool: ERR_ORB_OTHER_COPY',
    ),
  );
});

const PERMISSION = process.allowedNodeEnvironmentFlags.has('--permission')
  ? '--permission'
  : '--experimental-permission';

test.each([
  ['frozen intrinsics', ['--frozen-intrinsics']],
  ['the permission model', [PERMISSION, '--allow-fs-read=*', '--allow-addons', '--allow-worker']],
])('calls and pools work under %s', async (_, flags) => {
  expect(await runScript('everyday-calls', { nodeFlags: ['--no-warnings', ...flags] })).toEqual(
    cleanExit('{"toString":1,"constructor":[2]}', 'RangeError FAR', 'InvalidArgument', '65536', '3'),
  );
});

test.runIf('transfer' in ArrayBuffer.prototype)(
  'received bytes that are moved with transfer() and posted on outlive their thread',
  async () => {
    expect(await runScript('moved-buffer')).toEqual(cleanExit('kept true', 'lent true'));
  },
);
