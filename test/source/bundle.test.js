import { readFileSync } from 'node:fs';
import * as shmorb from 'shmorb';
import { expect, test } from 'vitest';

test('the chunk that every thread loads is ASCII, so V8 keeps it in one byte a character', () => {
  const source = readFileSync(new URL('../../dist/chunks/broker.js', import.meta.url), 'utf8');
  expect(source.match(/.*\P{ASCII}.*/gu)).toBeNull();
});

test('bundling renames no public function or class', () => {
  const functions = Object.entries(shmorb).filter(([, value]) => typeof value === 'function');
  expect(functions.map(([, value]) => value.name)).toEqual(functions.map(([name]) => name));
});
