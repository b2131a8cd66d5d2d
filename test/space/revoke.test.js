import {
  InvalidArgument,
  InvalidReference,
  idOf,
  onDeath,
  onUnreferenced,
  ref,
  refCount,
  release,
  revoke,
  SpaceDied,
} from 'shmorb';
import { describe, expect, test, vi } from 'vitest';
import { Gate } from '../support/gate.js';
import { kill, start, until } from '../support/harness.js';

const deathOf = (remote) => new Promise((resolve) => onDeath(remote, resolve));

describe('revoke', () => {
  test('ends the references of every holder, without onUnreferenced', async () => {
    const holders = await Promise.all([start('lender'), start('lender')]);
    const [callback, unreferenced] = [vi.fn(), vi.fn()];
    onUnreferenced(callback, unreferenced);
    for (const holder of holders) await holder.hold('callback', callback);
    revoke(callback);
    expect(refCount(callback)).toBe(0);
    for (const holder of holders) await expect(holder.callHeld('callback')).rejects.toThrow(InvalidReference);
    expect(callback).not.toHaveBeenCalled();
    expect(unreferenced).not.toHaveBeenCalled();
  });

  test('rejects calls on it, and calls that pass it, which were already on their way', async () => {
    const lender = await start('lender');
    const counter = await lender.counter();
    const callback = () => {};
    await Promise.all([
      lender.revoke(),
      expect(counter.increment()).rejects.toThrow(InvalidReference),
      expect(lender.ignore(callback, counter)).rejects.toThrow(InvalidReference),
    ]);
    await until(() => refCount(callback) === 0);
  });

  test('lets a call that has started finish', async () => {
    const lender = await start('lender');
    const gate = new Gate();
    const call = (await lender.counter()).pass(gate.cells);
    await lender.revoke();
    gate.open();
    expect(await call).toBe('passed');
  });

  test('gives the object a new ID when it is sent again', async () => {
    const lender = await start('lender');
    const callback = () => 'called';
    await lender.hold('old', callback);
    const id = idOf(callback);
    revoke(callback);
    await lender.hold('new', callback);
    expect(idOf(callback)).not.toBe(id);
    await expect(lender.callHeld('old')).rejects.toThrow(InvalidReference);
    expect(await lender.callHeld('new')).toBe('called');
  });

  test('is not undone by a release that crosses it', async () => {
    const lender = await start('lender');
    const old = await lender.counter();
    const arriving = Promise.all([lender.revoke(), lender.counter()]);
    release(old);
    const [, renewed] = await arriving;
    expect(await lender.countOf()).toBe(1);
    expect(await renewed.increment()).toBe(1);
  });

  test('does nothing to an object never sent, and refuses a remote', async () => {
    const lender = await start('lender');
    revoke(ref({}));
    for (const value of [lender, 1, null]) expect(() => revoke(value)).toThrow(InvalidArgument);
  });
});

describe.each([
  ['is revoked', (lender) => lender.revoke(), InvalidReference],
  ['has its thread terminated', (lender) => kill(lender), SpaceDied],
  ['has its thread exit', (lender) => lender.exit().catch(() => {}), SpaceDied],
])('when an object %s', (_how, end, ErrorClass) => {
  test('each subscribed death listener runs once, a late one too', async () => {
    const lender = await start('lender');
    const counter = await lender.counter();
    const [early, unsubscribed, late] = [vi.fn(), vi.fn(), vi.fn()];
    onDeath(counter, early);
    onDeath(counter, unsubscribed)();
    await end(lender);
    await until(() => early.mock.calls.length > 0);
    onDeath(counter, late);
    expect(late).not.toHaveBeenCalled();
    await kill(lender);
    await deathOf(lender);
    expect(early.mock.calls).toEqual([[expect.any(ErrorClass)]]);
    expect(late.mock.calls).toEqual([[expect.any(ErrorClass)]]);
    expect(unsubscribed).not.toHaveBeenCalled();
  });

  test('its remote holds nothing, and cannot be called or sent', async () => {
    const [lender, other] = await Promise.all([start('lender'), start('lender')]);
    const counter = await lender.counter();
    await Promise.all([deathOf(counter), end(lender)]);
    expect(refCount(counter)).toBe(0);
    expect(release(counter)).toBe(true);
    await expect(counter.increment()).rejects.toThrow(ErrorClass);
    await expect(other.ignore(counter)).rejects.toThrow(InvalidReference);
  });
});

describe('onDeath', () => {
  test('is dropped by a full release only', async () => {
    const lender = await start('lender');
    const [released, kept] = [
      await lender.counter('a'),
      await lender.counter('b'),
      await lender.counter('b'),
    ];
    const listener = vi.fn();
    onDeath(released, listener);
    const death = deathOf(kept);
    release(released);
    release(kept);
    await kill(lender);
    await death;
    expect(listener).not.toHaveBeenCalled();
  });

  test('refuses a local object, and a listener that is no function', async () => {
    const lender = await start('lender');
    expect(() => onDeath(ref({}), () => {})).toThrow(InvalidArgument);
    expect(() => onDeath(lender, 'listener')).toThrow(InvalidArgument);
  });
});
