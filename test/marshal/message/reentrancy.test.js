import { InvalidArgument } from 'shmorb';
import { expect, test } from 'vitest';
import { fingerprint } from '../../support/fingerprint.js';
import { rejectionOf, start } from '../../support/harness.js';
import { KiB, patternedBytes, range, record, sameBytes } from '../../support/payloads.js';

/** An object that runs `get` midway through being marshalled. */
function interrupted(get) {
  return Object.assign(Object.defineProperty({ before: record(1) }, 'middle', { get, enumerable: true }), {
    after: record(2),
  });
}

const settled = (middle) => ({ before: record(1), middle, after: record(2) });

test('a getter runs once, even in a familiar shape whose type changes', async () => {
  const service = await start('service');
  const values = [...range(0, 200), 'text', 0.5, null];
  let runs = 0;
  const copies = await service.echo(
    values.map((value) =>
      interrupted(() => {
        runs++;
        return value;
      }),
    ),
  );
  expect(copies).toEqual(values.map(settled));
  expect(runs).toBe(values.length);
});

test('a getter that throws rejects the call with what it threw, and the method never runs', async () => {
  const service = await start('service');
  for (const thrown of [new RangeError('no value'), 'text', undefined]) {
    const value = interrupted(() => {
      throw thrown;
    });
    expect(await rejectionOf(service.note([patternedBytes(64 * KiB), value]))).toBe(thrown);
    expect(await service.echo(settled(0))).toEqual(settled(0));
  }
  expect(await service.log()).toEqual([]);
});

test('a getter that throws in a result rejects the call', async () => {
  const service = await start('service');
  const error = await rejectionOf(service.withThrowingGetter());
  expect(error).toBeInstanceOf(RangeError);
  expect(error.message).toBe('no value');
  expect(await service.echo(record(1))).toEqual(record(1));
});

test.each([10, 20 * KiB, 64 * KiB])(
  'a getter may make a call of %i bytes, and both arrive whole',
  async (length) => {
    const service = await start('service');
    let inner;
    const value = interrupted(() => {
      inner = service.list(patternedBytes(length, 2), value.before);
      return 'middle';
    });
    const [outerBytes, outer] = await service.list(patternedBytes(length, 1), value);
    const [innerBytes, shared] = await inner;
    expect([outer, shared]).toEqual([settled('middle'), record(1)]);
    expect(
      sameBytes(outerBytes, patternedBytes(length, 1)) && sameBytes(innerBytes, patternedBytes(length, 2)),
    ).toBe(true);
  },
);

test('calls from getters may nest, and go to other workers', async () => {
  const services = await Promise.all([start('service'), start('service')]);
  const calls = [];
  function send(level) {
    calls[level] = services[level % 2].echo(
      interrupted(() => {
        if (level < 20) send(level + 1);
        return level;
      }),
    );
  }
  send(0);
  expect(await Promise.all(calls)).toEqual(range(0, 21).map(settled));
});

test('a call that fails inside a getter leaves the outer call whole', async () => {
  const service = await start('service');
  let inner;
  const value = interrupted(() => {
    inner = rejectionOf(service.save('text', Symbol('stop')));
    return 1;
  });
  expect(await service.echo(value)).toEqual(settled(1));
  expect(await inner).toBeInstanceOf(InvalidArgument);
});

test('a shape first sent from inside a getter survives the failure of the outer call', async () => {
  const service = await start('service');
  const rows = () => range(0, 100).map((novel) => ({ novel }));
  let inner;
  const value = interrupted(() => {
    inner = service.echo(rows());
    throw new Error('outer');
  });
  await expect(service.save(rows(), value)).rejects.toThrow('outer');
  expect([await inner, await service.echo(rows())]).toEqual([rows(), rows()]);
});

test('a getter that empties or extends its container does not disturb what follows', async () => {
  const service = await start('service');
  const changes = [
    [[], (array, item) => array.push(item), (array) => array.splice(0)],
    [[], (array, item) => array.push(item), (array) => array.push(0)],
    [new Set(), (set, item) => set.add(item), (set) => set.clear()],
    [new Set(), (set, item) => set.add(item), (set) => set.add(0)],
    [new Map(), (map, item) => map.set(item, 1), (map) => map.clear()],
    [new Map(), (map, item) => map.set(item, 1), (map) => map.set(0, 0)],
  ];
  for (const [container, add, change] of changes) {
    add(
      container,
      interrupted(() => void change(container)),
    );
    add(container, 'second');
    const [copy, sentinel] = await service.list(container, record(3));
    expect(copy.constructor).toBe(container.constructor);
    expect(sentinel).toEqual(record(3));
  }
});

test('a getter that detaches a buffer already passed never yields other bytes', async () => {
  const service = await start('service');
  const bytes = new Uint8Array(patternedBytes(64 * KiB));
  const value = interrupted(() => void structuredClone(bytes.buffer, { transfer: [bytes.buffer] }));
  const [outcome] = await Promise.allSettled([service.list(bytes, value)]);
  if (outcome.status === 'rejected') expect(outcome.reason).toBeInstanceOf(InvalidArgument);
  else expect(sameBytes(outcome.value[0], patternedBytes(64 * KiB))).toBe(true);
  expect(await service.add(1, 2)).toBe(3);
});

test('overridden toString, valueOf and iterators of built-ins are not consulted', async () => {
  const service = await start('service');
  const trap = { value: () => expect.unreachable('the override ran') };
  const traps = { toString: trap, valueOf: trap, getTime: trap, toJSON: trap, [Symbol.iterator]: trap };
  const make = () => [new Date(5), Object('text'), Object(7), /a/g, new Map([[1, 2]]), new Set([1]), [1, 2]];
  const copies = await service.echo(make().map((value) => Object.defineProperties(value, traps)));
  expect(fingerprint(copies)).toBe(fingerprint(make()));
});

test("a toString on an error's message that calls and throws corrupts nothing", async () => {
  const service = await start('service');
  const inner = [];
  class Message {
    toString() {
      inner.push(service.echo(record(1)));
      throw new Error('no text');
    }
  }
  await Promise.allSettled([service.save(record(2), Object.assign(new Error(), { message: new Message() }))]);
  expect(await Promise.all([...inner, service.echo(record(3))])).toEqual([
    ...inner.map(() => record(1)),
    record(3),
  ]);
});
