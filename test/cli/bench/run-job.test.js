import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findJsonFault, runJob } from '../../support/internals.js';

const PATIENT = { limitMs: 45_000 };
const TEXT = '{\r\n  "city": "Zürich"\r\n}\r\n';

function measure(bytes, options) {
  return runJob({ file: { name: 'a.json', bytes }, budgetMs: 1 }, { ...PATIENT, ...options });
}

test('without a file, a range of sizes is measured, and the figures agree with each other', async () => {
  const progress = [];
  const results = await runJob(
    { budgetMs: 700 },
    { ...PATIENT, onProgress: ({ done }) => progress.push(done) },
  );
  expect(results.map(({ bytes }) => bytes)).toEqual(expect.arrayContaining([2, 2 ** 10, 2 ** 20]));
  expect(progress.length).toBeGreaterThanOrEqual(results.length);
  expect(progress).toEqual(progress.toSorted((a, b) => a - b));

  for (const { bytes, shmorb, postMessage, splitMicros } of results) {
    for (const figures of [shmorb, postMessage]) {
      expect(Object.values(figures).every((figure) => figure > 0 && figure < Infinity)).toBe(true);
      expect(figures.megabytesPerSecond).toBeCloseTo((2 * bytes * figures.callsPerSecond) / 1e6);
      expect(figures.p99Micros).toBeGreaterThanOrEqual(figures.medianMicros);
    }
    const { encode, copy, decode, waiting } = splitMicros;
    const work = encode + copy + decode;
    expect(Math.min(encode, copy, decode, waiting)).toBeGreaterThanOrEqual(0);
    expect(work + waiting).toBeCloseTo(Math.max(work, 1e6 / shmorb.callsPerSecond));
  }
});

test.each([
  ['UTF-8 with a mark', Buffer.from(`\uFEFF${TEXT}`)],
  ['UTF-16 with a mark', Buffer.from(`\uFEFF${TEXT}`, 'utf16le')],
  ['big-endian UTF-16 without one', Buffer.from(TEXT, 'utf16le').swap16()],
])('%s gives the same payload', async (_, bytes) => {
  expect(await measure(bytes)).toMatchObject([{ bytes: Buffer.byteLength('{"city":"Zürich"}') }]);
});

test('a code page that is probably misread gets a warning, before any fault that it causes', async () => {
  const warnings = [];
  // In Shift JIS, the second byte of a character can be a backslash.
  const bytes = Buffer.from('"\x8d\xd4\x89\xfa\x95\x5c\x83\x50"', 'latin1');
  await expect(measure(bytes, { onWarning: (text) => warnings.push(text) })).rejects.toThrow(
    'unknown escape',
  );
  expect(warnings).toEqual([expect.stringContaining('warning: read as Windows-1252')]);
});

test('the deepest payload allowed is measured', async () => {
  const json = `${'{"a":'.repeat(1000)}null${'}'.repeat(1000)}`;
  expect(await measure(Buffer.from(json))).toMatchObject([{ bytes: json.length }]);
});

test('a job is ended at its limit', async () => {
  await expect(runJob({ budgetMs: 600_000 }, { limitMs: 200 })).rejects.toThrow('in the time allowed');
});

test.each([
  ['', 0, 'found the end of the file'],
  ['[1,]', 3, "expected a value, but found ']'"],
  ["{'a':1}", 1, 'a key in double quotes'],
  ['{"a" 1}', 5, "expected ':'"],
  ['[1 2]', 3, "expected ',' or ']'"],
  ['{}\n{}', 3, 'after one value'],
  ['"C:\\dir"', 3, 'unknown escape'],
  ['["a\n]', 3, 'not closed'],
  ['"a\tb"', 2, 'control character'],
  ['[\u00A01]', 1, 'U+00A0'],
])('the fault in %j is at %i', (text, offset, reason) => {
  expect(findJsonFault(text, 10)).toMatchObject({ offset, message: expect.stringContaining(reason) });
});

test('a fault is found in just the texts that JSON.parse refuses', () => {
  const insertion = fc.constantFrom('', ...'{}[]",:\\ \t\n\0-+.0eEu');
  fc.assert(
    fc.property(
      fc.json({ stringUnit: 'binary' }),
      fc.nat(),
      fc.nat(2),
      insertion,
      (json, n, cut, inserted) => {
        const at = n % json.length;
        const text = json.slice(0, at) + inserted + json.slice(at + cut);
        if (findJsonFault(text, 1000)) expect(() => JSON.parse(text)).toThrow(SyntaxError);
        else expect(() => JSON.parse(text)).not.toThrow();
      },
    ),
    { numRuns: 1000 },
  );
});
