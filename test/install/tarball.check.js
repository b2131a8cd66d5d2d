// What the tarball holds.
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { checkoutTool, run } from './commands.js';
import { ENTRY_POINTS, emptyFolder, MANIFEST, PACKAGE, TARBALL } from './user-folder.js';

const MOST_BYTES_WITHOUT_BINARIES = 750_000;
const MOST_BYTES_A_BINARY = 220_000;

const FILES = readdirSync(PACKAGE, { recursive: true });

test('the package has no install script, nor a binding.gyp from which npm would infer one', () => {
  expect(Object.keys(MANIFEST.scripts).filter((name) => /^(pre|post)?install$/.test(name))).toEqual([]);
  expect(FILES.filter((path) => path.endsWith('.gyp'))).toEqual(['native/binding.gyp']);
});

test('it holds nothing that only the tests or a build need', () => {
  expect(readdirSync(PACKAGE).sort().join(' ')).toBe(
    'LICENSE README.md dist native package.json prebuilds src',
  );
  expect(FILES.filter((path) => /internals|^native\/build/.test(path))).toEqual([]);
});

test('it is small, with any number of binaries', () => {
  const binaries = FILES.filter((path) => /^prebuilds\/[^/]+\/shmorb\.node$/.test(path));
  const sizes = binaries.map((path) => gzipSync(readFileSync(join(PACKAGE, path))).length);
  expect(Math.max(...sizes)).toBeLessThan(MOST_BYTES_A_BINARY);
  const rest = statSync(TARBALL).size - sizes.reduce((sum, size) => sum + size);
  expect(rest).toBeLessThan(MOST_BYTES_WITHOUT_BINARIES);
});

test('it holds every source map that its modules name, and every source that those name', () => {
  const named = (file, name) => join(dirname(file), name);
  const maps = FILES.filter((path) => path.endsWith('.js'))
    .map((path) => join(PACKAGE, path))
    .flatMap((file) => {
      const link = /^\/\/# sourceMappingURL=(.+)$/m.exec(readFileSync(file, 'utf8'));
      return link ? [named(file, link[1])] : [];
    });
  const sources = maps.flatMap((map) =>
    JSON.parse(readFileSync(map)).sources.map((name) => named(map, name)),
  );
  expect(sources).toContain(join(PACKAGE, 'src/workers/spawn.ts'));
  expect(sources.filter((source) => !existsSync(source))).toEqual([]);
});

test('it satisfies publint', async () => {
  const command = [checkoutTool('publint'), 'run', TARBALL, '--strict'];
  expect(await run(emptyFolder(), command)).toContain('All good');
});

test('it satisfies arethetypeswrong, in every mode of resolution', async () => {
  const report = await run(emptyFolder(), [checkoutTool('attw'), TARBALL, '--profile', 'strict']);
  for (const name of ENTRY_POINTS) expect(report).toContain(`"${name}"`);
});
