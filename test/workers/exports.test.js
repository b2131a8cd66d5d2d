import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { InvalidArgument, spawn } from 'shmorb';
import { createPool } from 'shmorb/pool';
import { describe, expect, test } from 'vitest';
import { closeAfterTest, fixture, rejectionOf, start, until } from '../support/harness.js';
import { collectWarnings } from '../support/warnings.js';

const { resolve } = createRequire(import.meta.url);
const FOLDERS = resolve.paths('piscina');
const installed = (path) => pathToFileURL(FOLDERS.map((folder) => join(folder, path)).find(existsSync));
const load = async (file) => closeAfterTest(await spawn(file, { exports: true }));

describe('with exports: true, the root is', () => {
  test("a module's functions, default included", async () => {
    const root = await load(fixture('exports/mixed'));
    expect([await root.default(1), await root.apply((n) => n * 2, 4)]).toEqual([2, 8]);
    const numbers = [];
    for await (const number of await root.count()) numbers.push(number);
    expect(numbers).toEqual([1, 2]);
  });

  test("a CommonJS module's functions, which run on module.exports", async () => {
    const root = await load(new URL('computed.cjs', fixture('exports/x')));
    expect([await root.add(2), await root.add(3)]).toEqual([2, 5]);
  });

  test('an installed CommonJS package', async () => {
    const esbuild = await load(resolve('esbuild'));
    expect((await esbuild.transform('let a: number = 1', { loader: 'ts' })).code).toBe('let a = 1;\n');
    await esbuild.stop();
  });

  test('an installed ES module package', async () => {
    const fastCheck = await load(installed('fast-check/lib/fast-check.js'));
    expect(await fastCheck.stringify(new Set([1n]))).toBe('new Set([1n])');
  });

  test.each([
    ['eval.js', (api) => api.default('1 + 2'), 3],
    ['esm-async.mjs', (api) => api.default('1 + 2'), 3],
    ['multiple.js', (api) => Promise.all([api.default(), api.b()]), ['a', 'b']],
  ])("Piscina's own worker file %s, in a pool", async (name, call, result) => {
    const pool = await createPool(installed(`piscina/test/fixtures/${name}`), { size: 1, exports: true });
    expect(await call(pool.api).finally(pool.close)).toEqual(result);
  });
});

test('a file that exports nothing, fails to load, or is no file, is refused', async () => {
  await expect(load(fixture('exports/empty'))).rejects.toThrow('exports nothing');
  await expect(load(fixture('exports/missing'))).rejects.toMatchObject({ code: 'ERR_MODULE_NOT_FOUND' });
  await expect(spawn('1', { eval: true, exports: true })).rejects.toBeInstanceOf(InvalidArgument);
});

describe('without the option, a file is told of it', () => {
  test('when it has exports and ends', async () => {
    expect((await rejectionOf(start('arithmetic'))).message).toMatch('exports: true');
    expect((await rejectionOf(createPool(fixture('arithmetic'), { size: 1 }))).message).toMatch(
      'exports: true',
    );
    expect((await rejectionOf(start('never-exposes'))).message).not.toMatch('exports: true');
  });

  test('when it has exports and idles', async () => {
    const warnings = collectWarnings();
    const controller = new AbortController();
    const failure = rejectionOf(start('exports/idles', { signal: controller.signal }));
    await until(() => warnings.length > 0);
    controller.abort();
    await failure;
    expect(warnings).toMatchObject([{ message: expect.stringContaining('exports: true') }]);
  });
});
