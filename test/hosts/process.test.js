import { execFileSync } from 'node:child_process';
import { cpSync, linkSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { cleanExit, fixture, runScript } from '../support/harness.js';

test.each([
  ['copied', cpSync],
  ['hard-linked', linkSync],
])(
  'two copies of the package keep apart with a %s binary, and a worker of the wrong copy is refused',
  async (_, place) => {
    // Beside the binary, because a hard link cannot cross file systems.
    const copy = mkdtempSync(fileURLToPath(new URL('../../build/copy-', import.meta.url)));
    onTestFinished(() => rmSync(copy, { recursive: true }));
    for (const path of ['package.json', 'dist'])
      cpSync(new URL(`../../${path}`, import.meta.url), join(copy, path), { recursive: true });
    const binary = 'build/Release/shmorb.node';
    mkdirSync(dirname(join(copy, binary)), { recursive: true });
    place(new URL(`../../${binary}`, import.meta.url), join(copy, binary));
    cpSync(fixture('hosts/worker'), join(copy, 'worker.js'));
    expect(await runScript('two-copies', { args: [copy] })).toEqual(
      cleanExit(
        'shared: 1,2',
        'deep: maxDepth,bottom',
        'ticket: InvalidReference',
        'after the first closed: 2',
        `mixed:${' ERR_ORB_OTHER_COPY true'.repeat(3)}`,
        'mended: alive',
      ),
    );
  },
);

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

test("timeouts, one-way calls and close() work under node:test's fake timers", async () => {
  expect(await runScript('mocked-timers', { nodeFlags: ['--no-warnings'] })).toEqual(
    cleanExit('TimeoutError'),
  );
});

test('spawn works in a program given as text', () => {
  const program = `import { spawn } from 'shmorb';
    console.log(await (await spawn(${JSON.stringify(fixture('service').href)})).add(1, 2));`;
  const flags = ['--expose-gc', '--input-type=module', '-e'];
  const options = { encoding: 'utf8', env: { ...process.env, FORCE_COLOR: undefined } };
  expect(execFileSync(process.execPath, [...flags, program], options)).toBe('3\n');
});
