// References that are handed on across the border of a process, which their giver relays.

import fc from 'fast-check';
import {
  deep,
  InvalidReference,
  onDeath,
  ref,
  release,
  revoke,
  SpaceDied,
  stats,
  sync,
  ticketFor,
} from 'shmorb';
import { expect } from 'vitest';
import { kill, rejectionOf, start, threadTest as test, until } from '../support/harness.js';
import { startListener } from '../support/processes.js';

const startHolders = (...kinds) =>
  Promise.all(kinds.map((kind) => start('processes/holder', { process: kind === 'process' })));

async function hand(name, from, to) {
  const object = await from.give(name);
  await to.take(name, object);
  release(object);
}

test('among threads and processes, a reference goes anywhere, comes home as the original, and is freed', async () => {
  const holders = await startHolders('process', 'process', 'thread', 'thread');
  const anyone = fc.nat(holders.length - 1);
  const steps = fc.array(fc.tuple(fc.constantFrom('hand', 'hand', 'call', 'release'), anyone, anyone), {
    minLength: 10,
    maxLength: 40,
  });
  let objects = 0;
  const play = async (home, script) => {
    const name = `object ${objects++}`;
    const counts = holders.map(() => 0);
    await holders[home].create(name);
    for (const [step, one, other] of script) {
      if (one !== home && counts[one] === 0) continue;
      if (step === 'hand') {
        await hand(name, holders[one], holders[other]);
        if (other !== home) counts[other]++;
      } else if (one === home) continue;
      else if (step === 'call')
        expect([await holders[one].call(name, other % 2), await holders[one].sendHome(name)]).toEqual([
          name,
          true,
        ]);
      else await holders[one].release(name, counts[one]--);
    }
    for (const [index, count] of counts.entries())
      for (let left = count; left > 0; left--) await holders[index].release(name);
    const ledgers = () => Promise.all(holders.map((holder) => holder.ledger()));
    await until(async () => (await ledgers()).every(({ out, remoteObjects }) => out + remoteObjects === 0));
    expect(stats()).toMatchObject({ localObjects: 0, remoteObjects: holders.length });
  };
  await fc.assert(fc.asyncProperty(anyone, steps, play), { numRuns: 150, endOnFailure: true });
});

test('a giver that is blocked still relays', async () => {
  const [home, holder] = await startHolders('process', 'process');
  await home.create('a');
  await hand('a', home, holder);
  expect(sync(holder).call('a', true)).toBe('a');
});

test('a deep view works through a relay', async () => {
  const [home, holder] = await startHolders('process', 'process');
  await home.create('a');
  await hand('a', home, holder);
  expect(await deep(holder).give('a').identify().length).toBe(1);
});

test("the home's end reaches the holder by the home's name, and the holder's frees the object", async () => {
  const [home, first, second] = await startHolders('process', 'process', 'process');
  await home.create('a');
  await hand('a', home, first);
  await kill(first);
  await until(async () => (await home.ledger()).out === 0);
  await hand('a', home, second);
  const object = await home.give('a');
  const died = new Promise((resolve) => onDeath(object, resolve));
  await kill(home);
  const error = await rejectionOf(second.call('a'));
  expect([error.constructor, error.pid]).toEqual([SpaceDied, (await died).pid]);
});

test('a revocation reaches holders in threads and processes alike', async () => {
  const [giver, holder] = await startHolders('process', 'thread');
  const object = ref({ identify: () => 'mine' });
  await giver.take('a', object);
  await holder.take('a', await giver.give('a'));
  revoke(object);
  for (const each of [giver, holder]) await expect(each.call('a')).rejects.toBeInstanceOf(InvalidReference);
});

async function startRelay() {
  const [home, holder] = await Promise.all(
    [0, 1].map(() => start('processes/far-end', { process: true, execArgv: ['--expose-gc'] })),
  );
  await holder.hold(await home.service());
  return { home, holder };
}

test('a stream passes through a relay in both directions', async () => {
  const { holder } = await startRelay();
  expect(await holder.sumOfCount(100)).toBe(4950);
});

test('a giver keeps no reference that an error brought through it', async () => {
  const { home, holder } = await startRelay();
  await holder.catchAndRelease();
  await until(async () => (await home.tokensOut()) === 0);
});

test('a chain that is cancelled through a relay stops at the home, and leaves nothing at the giver', async () => {
  const { home, holder } = await startRelay();
  const before = stats().remoteObjects;
  const outcome = holder.hangInChain();
  await until(async () => (await home.seen()).started === 1);
  await holder.abort();
  expect(await outcome).toBe('AbortError');
  await until(async () => (await home.seen()).aborted === 1);
  await until(async () => {
    await holder.collect();
    return stats().remoteObjects === before;
  });
});

test("a ticket for another process's stream can be redeemed and read in a thread", async () => {
  const [home, reader] = await Promise.all([
    start('processes/far-end', { process: true }),
    start('processes/far-end', { process: false }),
  ]);
  const stream = await (await home.service()).count(100);
  const ticket = ticketFor(stream);
  expect(await reader.sumOfTicket(ticket)).toBe(4950);
});

test("a process's object that went from thread to thread is the original when it comes home by another link", async () => {
  const { child, name } = await startListener();
  const [first, second] = [await start('processes/worker'), await start('processes/worker')];
  await first.keep('next', second);
  await first.keep('root', child);
  await first.passOn('next', 'root');
  await second.connect(name);
  expect(await second.askIfRoot(name, 'root')).toBe(true);
});
