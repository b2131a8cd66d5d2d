// Electron forbids external memory. Here a copy of the addon is given functions that behave as Electron's do.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT } from '../idl/project.js';

const BINARY = 'build/Release/shmorb.node';

test.runIf(process.platform === 'linux')(
  'large values and pools work where external memory is forbidden',
  () => {
    const cwd = mkdtempSync(join(tmpdir(), 'shmorb-electron-'));
    onTestFinished(() => rmSync(cwd, { recursive: true }));
    for (const path of ['package.json', 'dist'])
      cpSync(join(ROOT, path), join(cwd, path), { recursive: true });
    cpSync(join(ROOT, 'test/fixtures/electron'), cwd, { recursive: true });
    mkdirSync(dirname(join(cwd, BINARY)), { recursive: true });
    const renamed = readFileSync(join(ROOT, BINARY), 'latin1').replaceAll(
      '_create_external_',
      '_create_electron_',
    );
    writeFileSync(join(cwd, BINARY), renamed, 'latin1');
    const headers = join(process.execPath, '../../include/node');
    execFileSync('c++', ['-shared', '-fPIC', '-I', headers, 'electron-api.cc', '-o', 'api.so'], { cwd });

    const env = { ...process.env, LD_PRELOAD: join(cwd, 'api.so') };
    const { status, stdout, stderr } = spawnSync(process.execPath, ['main.js'], {
      cwd,
      env,
      encoding: 'utf8',
      timeout: 45_000,
    });
    expect({ status, stdout }).toEqual({ status: 0, stdout: 'true 0\ntrue 0\n' });
    expect(new Set(stderr.trim().split('\n'))).toEqual(new Set(['copied a string', 'refused a buffer']));
  },
);
