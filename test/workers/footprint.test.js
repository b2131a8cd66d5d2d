import { isAscii } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

// Each thread keeps the source, and one wide character makes V8 store all of it at two bytes each.
test("the broker's chunk is ASCII", () => {
  expect(isAscii(readFileSync(new URL('../../dist/chunks/broker.js', import.meta.url)))).toBe(true);
});
