import { expect, test } from 'vitest';
import { start } from '../../support/harness.js';
import { range } from '../../support/payloads.js';

const COUNT = 2000;
const textOf = (index, length, filler = '.') => `${index}`.padEnd(length, filler);

/** The heap that each kept part takes, when it has travelled beside `rest`. */
async function bytesKeptEach(keeper, target, makePart, rest = 'x'.repeat(3500)) {
  const before = await keeper.heapUsed();
  for (let index = 0; index < COUNT; index++) await target.keep({ part: makePart(index), rest });
  return ((await keeper.heapUsed()) - before) / COUNT;
}

test.each([12, 13, 24, 25, 36, 300])('a kept string of %i characters keeps no others', async (length) => {
  const keeper = await start('keeper');
  for (const target of [keeper, await keeper.typed()]) {
    expect(await bytesKeptEach(keeper, target, (index) => textOf(index, length))).toBeLessThan(length + 600);
  }
});

test.each([
  ['a wide string', (text) => `漢${text}`],
  ['a key', (text) => ({ [text]: 1 })],
  ['a key of a Map', (text) => new Map([[text, 1]])],
  ['a regular expression', (text) => new RegExp(text)],
  ['a boxed string', (text) => Object(text)],
  ['an error', (text) => Object.assign(new Error(text), { stack: text })],
])('nor does %s', async (_, wrap) => {
  const keeper = await start('keeper');
  expect(await bytesKeptEach(keeper, keeper, (index) => wrap(textOf(index, 36)))).toBeLessThan(1500);
});

test('nor does a string of a message whose text is attached', async () => {
  const keeper = await start('keeper');
  const rest = range(0, 100).map((index) => textOf(index, 3000));
  expect(await bytesKeptEach(keeper, keeper, (index) => textOf(index, 36), rest)).toBeLessThan(600);
});

test('received bytes have a buffer of their own size', async () => {
  const whole = new Uint8Array(1 << 20);
  const sent = [1, 100, 40_000].flatMap((length) => [whole.subarray(0, length), Buffer.alloc(length)]);
  const copies = await (await start('service')).echo(sent);
  expect(copies.map(({ buffer }) => buffer.byteLength)).toEqual(sent.map(({ length }) => length));
});
