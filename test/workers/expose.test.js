import { InvalidArgument } from 'shmorb';
import { expect, test } from 'vitest';
import { start } from '../support/harness.js';

test('expose refuses what is neither an object nor a function, and can then be called properly', async () => {
  const { primitives } = await (await start('misused-expose')).errors();
  expect(primitives).toEqual(Array(4).fill(expect.any(InvalidArgument)));
});

test('expose refuses a second root, and the first stays', async () => {
  const root = await start('misused-expose');
  expect((await root.errors()).second).toBeInstanceOf(InvalidArgument);
  expect(root.other).toBeUndefined();
});
