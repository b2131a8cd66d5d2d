import { LimitExceeded, oneway, stats, sync, withOptions } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { fingerprint } from '../../support/fingerprint.js';
import { hostedTest, limit, rejectionOf, stall, start } from '../../support/harness.js';
import { KiB, MiB, nested, patternedBytes, range, record } from '../../support/payloads.js';
import { OVER_PROCESSES } from '../../support/transport.js';

function expectLimit(error, name) {
  expect(error).toBeInstanceOf(LimitExceeded);
  expect(error.limit).toBe(name);
  expect(error.message).toContain(name);
}

describe('maxBacklogBytes', () => {
  test.each([4 * KiB, 20 * KiB, 64 * KiB])(
    'refuses calls of %i bytes past it, and runs the rest in order',
    async (length) => {
      limit({ maxBacklogBytes: MiB });
      const service = await start('service');
      const resume = await stall(service);
      const calls = range(0, (2 * MiB) / length).map((index) =>
        service.noteIfWhole(index, patternedBytes(length, index)),
      );
      const outcomes = Promise.allSettled(calls);
      expect(stats().backlogBytes).toBeLessThanOrEqual(MiB);
      await resume();

      const refused = (await outcomes).filter(({ status }) => status === 'rejected');
      const accepted = calls.length - refused.length;
      for (const { reason } of refused) expectLimit(reason, 'maxBacklogBytes');
      expect(accepted * length).toBeGreaterThan(MiB / 2);
      expect(accepted * length).toBeLessThanOrEqual(MiB);
      expect(await service.log()).toEqual(range(0, accepted));
    },
  );

  test('lets a lone larger message go, each way', async () => {
    limit({ maxBacklogBytes: 64 * KiB });
    const service = await start('service');
    const bytes = patternedBytes(MiB);
    for (let round = 0; round < 20; round++) expect(Buffer.compare(await service.echo(bytes), bytes)).toBe(0);
  });

  test('is counted for each peer apart', async () => {
    limit({ maxBacklogBytes: MiB });
    const [stuck, free] = await Promise.all([start('service'), start('service')]);
    const resume = await stall(stuck);
    const bytes = patternedBytes(400 * KiB);
    const queued = [stuck.save(bytes), stuck.save(bytes)];
    expectLimit(await rejectionOf(stuck.save(bytes)), 'maxBacklogBytes');
    expect(await Promise.all([free.save(bytes), free.save(bytes)])).toEqual([undefined, undefined]);
    await Promise.all([resume(), ...queued]);
  });
});

describe('maxMessageBytes', () => {
  test.each([
    ['one buffer', () => patternedBytes(MiB + 1)],
    ['one string', () => 'x'.repeat(MiB + 1)],
    ['several buffers', () => range(0, 20).map(() => patternedBytes(64 * KiB))],
    ['many small values', () => range(0, 50_000).map(record)],
  ])('refuses a call made too large by %s, which never runs', async (_, make) => {
    const service = await start('service');
    limit({ maxMessageBytes: MiB });
    expectLimit(await rejectionOf(service.note(make())), 'maxMessageBytes');
    expect((await service.log()).length).toBe(0);
  });

  test('refuses a reply over it, and lets one just under it through', async () => {
    limit({ maxMessageBytes: MiB });
    const service = await start('service');
    expectLimit(await rejectionOf(service.bytes(MiB + 1)), 'maxMessageBytes');
    expect((await service.echo(patternedBytes(MiB - KiB))).length).toBe(MiB - KiB);
  });
});

describe('maxDepth', () => {
  test.each([
    ['objects', (inner) => ({ inner })],
    ['arrays', (inner) => [inner]],
    ['maps', (inner) => new Map([[0, inner]])],
    ['sets', (inner) => new Set([inner])],
  ])('stops %s at about 1,000 levels, before the stack overflows', async (_, wrap) => {
    const service = await start('service');
    // A process's main thread has a quarter of a worker's stack.
    const deep = nested(OVER_PROCESSES ? 500 : 995, wrap);
    expect(fingerprint(await service.echo(deep))).toBe(fingerprint(deep));
    expectLimit(await rejectionOf(service.save(nested(1005, wrap))), 'maxDepth');
    expectLimit(await rejectionOf(service.save(nested(100_000, wrap))), 'maxDepth');
  });

  test('applies to results', async () => {
    expectLimit(await rejectionOf((await start('service')).nested(1005)), 'maxDepth');
  });

  test('counts nesting, not breadth, and starts afresh after a refusal', async () => {
    limit({ maxDepth: 10 });
    const service = await start('service');
    const wide = range(0, 100).map(() => nested(5));
    expectLimit(await rejectionOf(service.save(nested(12))), 'maxDepth');
    expect(await service.echo(wide)).toEqual(wide);
  });

  test('stops getters that make up new levels without end', async () => {
    const endless = () => ({
      get next() {
        return endless();
      },
    });
    expectLimit(await rejectionOf((await start('service')).save(endless())), 'maxDepth');
  });
});

test('a limit too low for its own error still rejects the call', async () => {
  limit({ maxDepth: 1 });
  const service = await start('service');
  expectLimit(await rejectionOf(service.nested(3)), 'maxDepth');
});

describe.each([
  ['plain', (remote) => remote],
  ['blocking', sync],
  ['one-way', oneway],
  ['timed', (remote) => withOptions(remote, { timeout: 60_000 })],
])('a %s call', (_, viewOf) => {
  const refusalOf = (service, value) => rejectionOf((async () => viewOf(service).note(value))());

  test.each([
    ['maxMessageBytes', 64 * KiB, () => patternedBytes(65 * KiB)],
    ['maxDepth', 10, () => nested(12)],
    ['maxReferences', 10, () => range(0, 11).map((index) => () => index)],
  ])('past %s never runs, and the next one does', async (name, most, make) => {
    const service = await start('service');
    limit({ [name]: most });
    expectLimit(await refusalOf(service, make()), name);
    await viewOf(service).note('next');
    expect(await service.log()).toEqual(['next']);
  });

  test('past maxBacklogBytes is refused without waiting for its callee', async () => {
    const service = await start('service');
    const resume = await stall(service);
    limit({ maxBacklogBytes: 64 * KiB });
    const queued = service.save(patternedBytes(60 * KiB));
    expectLimit(await refusalOf(service, patternedBytes(8 * KiB)), 'maxBacklogBytes');
    await Promise.all([resume(), queued]);
    await viewOf(service).note('next');
    expect(await service.log()).toEqual(['next']);
  });
});

test.each(['plain', 'borrowed', 'out', 'inout'])('maxMessageBytes bounds typed %s bytes', async (mode) => {
  limit({ maxMessageBytes: 64 * KiB });
  const borrower = await (await start('typed-host')).borrower();
  expectLimit(await rejectionOf(borrower[mode]('fill', Buffer.alloc(65 * KiB))), 'maxMessageBytes');
  expect((await borrower[mode]('copy', Buffer.alloc(KiB))).length).toBe(KiB);
});

hostedTest('maxMessageBytes does not count shared memory, which is not copied', async () => {
  limit({ maxMessageBytes: 64 * KiB });
  const view = new Uint8Array(new SharedArrayBuffer(MiB));
  await (await start('service')).fill(view, 7);
  expect(view.at(-1)).toBe(7);
});

test('a maxDepth higher than the stack allows still gives LimitExceeded', async () => {
  limit({ maxDepth: 1_000_000 });
  const service = await start('service');
  expectLimit(await rejectionOf(service.save(nested(500_000))), 'maxDepth');
  // A worker has the larger stack, so some of these can be sent but not read.
  for (const depth of [2000, 4000, 8000, 16_000, 32_000, 500_000]) {
    await service.nested(depth).catch((error) => expectLimit(error, 'maxDepth'));
  }
  expect(await service.add(1, 2)).toBe(3);
});
