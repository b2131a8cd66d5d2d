import { expect, test } from 'vitest';
import { kill, rejectionOf, start, until } from '../../support/harness.js';
import { addon } from '../../support/internals.js';
import { MiB, range } from '../../support/payloads.js';

const textFor = (index, alphabet) => `${index}${alphabet.repeat(MiB / 4)}`;

test.each(['abc', 'a漢c'])('long strings of %s outlive their sender, in any number', async (alphabet) => {
  const service = await start('service');
  const copies = [];
  // More than the blocks that a thread may hold, so that the later ones are copied.
  for (let index = 0; index < 200; index++) copies.push(await service.echo(textFor(index, alphabet)));
  await kill(service);
  globalThis.gc();
  expect(copies.findIndex((copy, index) => copy !== textFor(index, alphabet))).toBe(-1);
});

test.each(['terminate', 'exit'])(
  'a worker that holds long strings gives back their blocks on %s',
  async (end) => {
    const service = await start('service');
    const blocks = addon.blocksInUse();
    for (let index = 0; index < 20; index++) await service.keep(textFor(index, index % 2 ? 'abc' : 'a漢c'));
    const inFlight = Promise.allSettled(range(0, 20).map((index) => service.keep(textFor(index, 'abc'))));
    if (end === 'exit') await rejectionOf(service.exit(0));
    await kill(service);
    await inFlight;
    await until(() => addon.blocksInUse() <= blocks);
    expect(await (await start('service')).add(1, 2)).toBe(3);
  },
);

test('very long strings that a worker keeps past its heap limit do not abort the process', async () => {
  const service = await start('service', { resourceLimits: { maxOldGenerationSizeMb: 32 } });
  const text = 'x'.repeat(60 << 20);
  for (let i = 0; i < 4; i++) await service.keep(text);
  expect(await service.add(1, 2)).toBe(3);
});
