import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const tsc = fileURLToPath(new URL('../../node_modules/typescript/bin/tsc', import.meta.url));

test.each(['.', 'piscina', 'capnweb'])(
  "in %s, a consumer's right uses compile against the built declarations, and its wrong ones do not",
  (folder) => {
    const project = fileURLToPath(new URL(folder, import.meta.url));
    const { stdout, status } = spawnSync(process.execPath, [tsc, '-p', project], { encoding: 'utf8' });
    expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
  },
);
