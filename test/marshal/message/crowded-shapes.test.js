import { expect, test } from 'vitest';
import { runScript, start } from '../../support/harness.js';
import { MiB, range } from '../../support/payloads.js';

async function costsAfter(traffic) {
  const { stdout } = await runScript('crowded-shapes', { nodeFlags: ['--expose-gc'], args: [traffic] });
  return JSON.parse(stdout);
}

test.each(['dictionaries', 'repeated dictionaries', 'many shapes', 'long keys'])(
  'after %s, new records take as few bytes as ever, and little memory is held',
  async (traffic) => {
    const [clean, later] = await Promise.all([costsAfter('nothing'), costsAfter(traffic)]);
    expect([later.rows, later.record]).toEqual([clean.rows, clean.record]);
    expect(later.grown).toBeLessThan(12 * MiB);
  },
);

test('objects arrive whole while the shapes that they are using are dropped', async () => {
  const service = await start('service');
  const dictionary = (name, size, make) =>
    Object.fromEntries(range(0, size).map((index) => [`${name}_${index}`, make(`${name}_${index}`)]));
  for (let round = 0; round < 10; round++) {
    const value = dictionary(`round${round}`, 200, (name) => [{ round }, dictionary(name, 100, String)]);
    expect(JSON.stringify(await service.echo(value)) === JSON.stringify(value)).toBe(true);
  }
});
