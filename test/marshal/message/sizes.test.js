import { expect, test } from 'vitest';
import { start } from '../../support/harness.js';
import { KiB, MiB, patternedBytes, range, record, sameBytes } from '../../support/payloads.js';

// A body leaves the inbox above 16 KiB, a value gets its own block from 32 KiB, and a chunk is 128 KiB.
// Headers count towards some of these, so each sweep begins well below its edge.
const SWEEPS = [
  ['nothing', range(0, 300)],
  ...[16, 32, 128].map((edge) => [`${edge} KiB`, range(edge * KiB - 260, edge * KiB + 20)]),
];

test.each(SWEEPS)('bytes of every length around %s arrive whole and in order', async (_, lengths) => {
  const service = await start('service');
  const sent = lengths.map((length) => patternedBytes(length, length));
  const noted = sent.map((bytes) => service.noteIfWhole(bytes.length, bytes));
  const copies = await Promise.all(sent.map((bytes) => service.echo(bytes)));
  await Promise.all(noted);
  expect(lengths.filter((_length, index) => !sameBytes(copies[index], sent[index]))).toEqual([]);
  expect(await service.log()).toEqual(lengths);
});

test.each([
  ['ASCII', 'abcdefg'],
  ['Latin-1', 'àbçdéfÿ'],
  ['two-byte', 'a漢😀\ud800bc'],
])('%s strings around each edge arrive whole', async (_, alphabet) => {
  const service = await start('service');
  const lengths = [8, 16, 32, 64, 128].flatMap((edge) => range(edge * KiB - 200, edge * KiB + 8, 4));
  const source = alphabet.repeat(MiB);
  const damaged = [];
  for (const length of [...range(0, 300), ...lengths, 32 * KiB - 1, 32 * KiB + 1, 5 * MiB]) {
    const text = source.slice(0, length);
    const [before, copy, after] = await service.list('before', text, 'after');
    if (before !== 'before' || copy !== text || after !== 'after') damaged.push(length);
  }
  expect(damaged).toEqual([]);
});

test('one message may hold many large buffers and strings', async () => {
  const service = await start('service');
  const parts = range(0, 300).map((seed) => ({
    bytes: patternedBytes(32 * KiB + seed, seed),
    text: `${seed}`.padEnd(32 * KiB, '.'),
  }));
  const copies = await service.echo(parts);
  const whole = copies.filter(
    ({ bytes, text }, index) => sameBytes(bytes, parts[index].bytes) && text === parts[index].text,
  );
  expect(whole.length).toBe(300);
});

test('megabytes of small values arrive whole, and a small message after them', async () => {
  const service = await start('service');
  const records = range(0, 50_000).map(record);
  expect(JSON.stringify(await service.echo(records)) === JSON.stringify(records)).toBe(true);
  expect(await service.echo(record(1))).toEqual(record(1));
});

test.each([MiB, 16 * MiB + 1, 256 * MiB])('%i bytes arrive whole, there and back', async (length) => {
  const service = await start('service');
  const bytes = patternedBytes(length);
  expect(Buffer.compare(await service.echo(bytes), bytes)).toBe(0);
});
