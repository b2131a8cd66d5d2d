import { once } from 'node:events';
import { Piscina } from 'piscina';
import { InvalidArgument, InvalidReference, redeem, ref, refCount, release, revoke, ticketFor } from 'shmorb';
import { expect } from 'vitest';
import {
  fixture,
  kill,
  limit,
  rejectionOf,
  stall,
  start,
  startPlainWorker,
  threadTest,
  until,
} from '../support/harness.js';

threadTest('a ticket is plain data that holds one reference until it is redeemed', async () => {
  const lender = await start('lender');
  const ticket = await lender.ticket();
  expect(structuredClone(ticket)).toEqual(ticket);
  expect(await lender.countOf()).toBe(1);
  const counter = await redeem(structuredClone(ticket));
  expect([await lender.countOf(), refCount(counter)]).toEqual([1, 1]);
  expect(await counter.increment()).toBe(1);
  expect(await lender.counter()).toBe(counter);
});

threadTest('a ticket is redeemed once, even in a race', async () => {
  const lender = await start('lender');
  const ticket = await lender.ticket();
  const outcomes = await Promise.allSettled([redeem(ticket), redeem(ticket)]);
  expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  await expect(redeem(ticket)).rejects.toThrow(InvalidReference);
  expect(await lender.countOf()).toBe(1);
  expect(release(outcomes.find(({ value }) => value).value)).toBe(true);
});

threadTest('a ticket redeemed at home gives the original', async () => {
  const object = ref({});
  const ticket = ticketFor(object);
  expect(refCount(object)).toBe(1);
  expect(await redeem(ticket)).toBe(object);
  expect(refCount(object)).toBe(0);
});

threadTest("a ticket for a remote outlasts the issuer's own reference", async () => {
  const [home, taker] = await Promise.all([start('lender'), start('lender')]);
  const counter = await home.counter();
  const ticket = ticketFor(counter);
  expect([await home.countOf(), refCount(counter)]).toEqual([2, 1]);
  release(counter);
  expect(() => ticketFor(counter)).toThrow(InvalidReference);
  await taker.redeem('counter', ticket);
  await until(async () => (await home.countOf()) === 1);
  expect(await taker.release('counter')).toBe(true);
  await until(async () => (await home.countOf()) === 0);
});

threadTest('an altered ticket is refused, and the true one still works', async () => {
  const lender = await start('lender');
  const [ticket] = [await lender.ticket(), await lender.ticket('neighbour')];
  const alter = (value) =>
    typeof value === 'string' ? value.slice(0, -1) + (value.endsWith('0') ? '1' : '0') : Number(value) + 1;
  const forgeries =
    typeof ticket === 'string'
      ? [alter(ticket)]
      : Object.entries(ticket).map(([key, value]) => ({ ...ticket, [key]: alter(value) }));
  for (const forgery of forgeries) await expect(redeem(forgery)).rejects.toThrow(InvalidReference);
  expect(await (await redeem(ticket)).increment()).toBe(1);
});

threadTest('a ticket is void once its issuer has ended', async () => {
  const lender = await start('lender');
  const ticket = await lender.ticket();
  await kill(lender);
  await expect(redeem(ticket)).rejects.toThrow(InvalidReference);
});

threadTest('a ticket is void once its object is revoked', async () => {
  const lender = await start('lender');
  const object = ref({});
  const ticket = ticketFor(object);
  revoke(object);
  await expect(lender.redeem('object', ticket)).rejects.toThrow(InvalidReference);
  expect(refCount(object)).toBe(0);
});

threadTest.each([1, 'text', null])('ticketFor refuses %o', (value) => {
  expect(() => ticketFor(value)).toThrow(InvalidArgument);
});

threadTest('a ticket goes through workerData, to a worker that then ends by itself', async () => {
  const greet = (name) => `hello, ${name}`;
  const worker = startPlainWorker('redeemer', { workerData: { ticket: ticketFor(greet) } });
  expect(await Promise.all([once(worker, 'message'), once(worker, 'exit')])).toEqual([
    ['hello, worker'],
    [0],
  ]);
  await until(() => refCount(greet) === 0);
});

threadTest('a task in an unmodified Piscina pool calls back through a ticket', async () => {
  const pool = new Piscina({ filename: fixture('callback-task').href, minThreads: 2, maxThreads: 2 });
  try {
    const progress = (step) => step * 10;
    const totals = [1, 2, 3, 4].map((steps) => pool.run({ ticket: ticketFor(progress), steps }));
    expect(await Promise.all(totals)).toEqual([10, 30, 60, 100]);
    await until(() => refCount(progress) === 0);
  } finally {
    await pool.destroy();
  }
});

threadTest('a ticket outlasts a redemption whose reply is refused', async () => {
  const lender = await start('lender');
  const [first, second] = [() => 1, () => 2];
  await lender.hold('first', first);
  limit({ maxReferences: 1 });
  const ticket = ticketFor(second);
  expect((await rejectionOf(lender.redeem('second', ticket))).limit).toBe('maxReferences');
  await lender.release('first');
  await lender.redeem('second', ticket);
  expect(await lender.callHeld('second')).toBe(2);
});

threadTest('a ticket for a remote dies with its object, even after the remote is released', async () => {
  const lender = await start('lender');
  const counter = await lender.counter();
  const ticket = ticketFor(counter);
  release(counter);
  await lender.revoke();
  await expect(redeem(ticket)).rejects.toBeInstanceOf(InvalidReference);
});

threadTest('grants for a home that does not read stay within maxBacklogBytes', async () => {
  const [home, lender] = await Promise.all([start('service'), start('lender')]);
  const resume = await stall(home);
  limit({ maxBacklogBytes: 4096 });
  const handOnMany = async () => {
    for (let i = 0; i < 1000; i++) await lender.ignore(home);
  };
  expect((await rejectionOf(handOnMany())).limit).toBe('maxBacklogBytes');
  await resume();
});
