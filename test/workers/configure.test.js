import { configure, InvalidArgument, LimitExceeded } from 'shmorb';
import { expect, test } from 'vitest';
import { cleanExit, limit, runScript, start } from '../support/harness.js';
import { MiB, nested } from '../support/payloads.js';

test.each(['spinMicros', 'maxMessageBytes', 'maxBacklogBytes', 'maxDepth', 'maxReferences'])(
  'configure refuses a bad %s, by name',
  (name) => {
    for (const value of [-1, 1.5, Number.NaN, Number.POSITIVE_INFINITY, 2 ** 53, 100n, '100', null]) {
      expect(() => configure({ [name]: value }), String(value)).toThrow(InvalidArgument);
      expect(() => configure({ [name]: value }), String(value)).toThrow(name);
    }
  },
);

test.each(['maxMessageBytes', 'maxBacklogBytes', 'maxDepth', 'maxReferences'])(
  'configure refuses a %s of 0',
  (name) => {
    expect(() => configure({ [name]: 0 })).toThrow(name);
  },
);

test.each([{ maxDeph: 10 }, { toString: 10 }, null, 7])('configure refuses %j', (settings) => {
  expect(() => configure(settings)).toThrow(InvalidArgument);
});

test('a refused configure changes nothing', async () => {
  const service = await start('service');
  expect(() => limit({ maxDepth: 5, maxMessageBytes: -1 })).toThrow(InvalidArgument);
  expect(await service.echo(nested(20))).toEqual(nested(20));
});

test('configure leaves the settings that it does not name', async () => {
  const service = await start('service');
  limit({ maxDepth: 5 });
  limit({ maxMessageBytes: MiB });
  await expect(service.save(nested(20))).rejects.toBeInstanceOf(LimitExceeded);
});

test('spawn passes the settings on, and later changes stay in this space', async () => {
  limit({ maxDepth: 5 });
  const service = await start('service');
  limit({ maxDepth: 1000 });
  await expect(service.nested(20)).rejects.toMatchObject({ limit: 'maxDepth' });
});

test.each(['0', '100'])('calls work and the script ends with spinMicros at %s', async (micros) => {
  expect(await runScript('spin-setting', { args: [micros] })).toEqual(cleanExit(2000));
});
