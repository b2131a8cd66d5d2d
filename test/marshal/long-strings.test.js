import { workerOf } from 'shmorb';
import { expect, test } from 'vitest';
import { start } from '../support/harness.js';
import { MiB } from '../support/payloads.js';

const textFor = (index, alphabet) => `${index}${alphabet.repeat(MiB / 4)}`;

test.each(['abc', 'a漢c'])('long strings of %s outlive their sender, in any number', async (alphabet) => {
  const service = await start('service');
  const copies = [];
  // More than the blocks that a thread may hold, so that the later ones are copied.
  for (let index = 0; index < 200; index++) copies.push(await service.echo(textFor(index, alphabet)));
  await workerOf(service).terminate();
  globalThis.gc();
  expect(copies.findIndex((copy, index) => copy !== textFor(index, alphabet))).toBe(-1);
});
