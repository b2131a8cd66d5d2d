import { close, flush, oneway, release, withOptions } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { Gate } from '../../support/gate.js';
import { kill, rejectionOf, stall, start, until } from '../../support/harness.js';
import { countAbandonedCalls } from '../../support/internals.js';
import { range } from '../../support/payloads.js';

describe('a cancelled call', () => {
  test('leaves nothing in either thread, though its method never settles', async () => {
    const worker = await start('fragile');
    const controller = new AbortController();
    const calls = range(0, 200).map(() => withOptions(worker, { signal: controller.signal }).never());
    expect(await worker.runningCalls()).toBe(200);
    controller.abort();
    await Promise.all(calls.map(rejectionOf));
    expect(await worker.runningCalls()).toBe(0);
    expect(countAbandonedCalls()).toBe(0);
  });

  test('gives back the lease that it returns later', async () => {
    const worker = await start('fragile');
    const [gate, controller] = [new Gate(), new AbortController()];
    const call = rejectionOf(withOptions(worker, { signal: controller.signal }).leaseWhenOpen(gate.cells));
    await until(() => gate.reached);
    controller.abort();
    await call;
    const kept = worker.leaseWhenOpen(gate.cells);
    await flush(worker);
    gate.open();
    const lease = await kept;
    await until(async () => (await worker.leases()) === 1);
    release(lease);
    await until(async () => (await worker.leases()) === 0);
  });

  test('raises a warning if it then fails, unless it only obeyed its signal', async () => {
    const worker = await start('fragile');
    const [gate, controller] = [new Gate(), new AbortController()];
    const view = withOptions(worker, { signal: controller.signal });
    const calls = [view.obeySignal(), view.failWhenOpen(gate.cells)].map(rejectionOf);
    await until(() => gate.reached);
    controller.abort();
    await Promise.all([...calls, worker.echo()]);
    gate.open();
    await until(async () => (await worker.warnings()).length > 0);
    expect(await worker.warnings()).toEqual([['ERR_ORB_ONE_WAY', 'too late']]);
  });
});

test('flushes that time out on a stuck thread do not pile up', async () => {
  const service = await start('service');
  const resume = await stall(service);
  for (const _ of range(0, 20))
    expect((await rejectionOf(flush(withOptions(service, { timeout: 1 })))).name).toBe('TimeoutError');
  expect(countAbandonedCalls()).toBe(1);
  await Promise.all([flush(service), resume()]);
});

test('the lease that a one-way call returns is given back', async () => {
  const worker = await start('fragile');
  oneway(worker).lease();
  await flush(worker);
  expect(await worker.leases()).toBe(0);
});

test('a call whose caller has died is forgotten, and close() does not wait for it', async () => {
  const [server, client] = await Promise.all([start('fragile'), start('fragile')]);
  await client.start(server, 'never');
  expect(await server.runningCalls()).toBe(1);
  await kill(client);
  await until(async () => (await server.runningCalls()) === 0);
  await close(server);
});

test('a generator that was closed with a failed call is not taken for an empty one in a retry', async () => {
  const service = await start('service');
  const items = (async function* () {
    yield 1;
  })();
  await rejectionOf(service.list(Symbol('bad'), items));
  expect((await rejectionOf((await service.echo(items)).next())).message).toMatch(/earlier message/);
});
