import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { sha1 } from '../support/internals.js';
import { range } from '../support/payloads.js';

test("sha1 agrees with Node's, at every length around the ends of blocks and for any text", () => {
  const texts = range(0, 200).map((length) => 'abcdefg'.repeat(30).slice(0, length));
  for (const text of [...texts, 'grün \0 🙂', 'a lone \ud800', '語'.repeat(100_000)]) {
    expect(sha1(text).toString('hex')).toBe(createHash('sha1').update(text).digest('hex'));
  }
});
