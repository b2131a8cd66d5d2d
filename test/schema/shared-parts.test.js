// What is done once for many uses must give each use the right outcome.
import { randomUUID } from 'node:crypto';
import { cast, defineException, defineInterface, defineStruct, InvalidArgument, ref, t } from 'shmorb';
import { expect, test } from 'vitest';
import { rejectionOf, start } from '../support/harness.js';

const identity = (name = 'test.Fresh') => ({ name, guid: randomUUID() });
const Item = defineStruct({ ...identity('test.Item'), fields: { id: t.u32, folder: t.lazy(() => Folder) } });
const Folder = defineStruct({ ...identity('test.Folder'), fields: { items: t.array(Item) } });

function filledFolder(count) {
  const folder = new Folder({ items: [] });
  for (let id = 0; id < count; id++) folder.items.push(new Item({ id, folder }));
  return folder;
}

/** Has another thread call `get()`, whose result has this type, and send the result back. */
async function sent(type, get) {
  const Source = defineInterface({ ...identity(), methods: { get: { returns: type } } });
  const source = ref({ get }, Source);
  const host = await start('schema-caller');
  return () => host.call(source, 'get');
}

test('instances with a shared parent are each read a fixed number of times', async () => {
  const { items } = filledFolder(50);
  let reads = 0;
  Object.defineProperty(items[0], 'id', { get: () => ++reads });
  const copies = await (await sent(t.array(Item), () => items))();
  expect(copies[49].folder.items[49]).toBe(copies[49]);
  expect(reads).toBe(2);
});

test('an instance that passed in one message is checked again in the next', async () => {
  const { items } = filledFolder(3);
  const send = await sent(t.array(Item), () => items);
  await send();
  items[2].id = -1;
  for (let attempt = 0; attempt < 2; attempt++)
    expect((await rejectionOf(send())).message).toContain('.id must be');
});

test('an instance is checked again for each item of a stream', async () => {
  const [item] = filledFolder(1).items;
  const send = await sent(t.stream(Item), async function* () {
    yield item;
    item.id = -1;
    yield item;
  });
  const stream = await send();
  expect((await stream.next()).value.id).toBe(0);
  expect(await rejectionOf(stream.next())).toBeInstanceOf(InvalidArgument);
});

test('a difference deep in a shared type is found by every cast', () => {
  const same = identity();
  const version = (leaf) => {
    const tree = t.struct({ children: t.array(t.lazy(() => tree)), leaf: t.array(leaf) });
    return defineInterface({ ...same, methods: { get: { returns: tree } } });
  };
  const [object, Other] = [ref({ get() {} }, version(t.u8)), version(t.i8)];
  for (let attempt = 0; attempt < 2; attempt++) expect(() => cast(object, Other)).toThrow('another result');
  expect(cast(object, version(t.u8))).toBe(object);
});

test("an exception gets every ancestor's fields, also past a constructor that drops them", () => {
  const First = defineException({ ...identity(), fields: { a: t.u8 } });
  const Second = defineException({ ...identity(), extends: First, fields: { b: t.u8 } });
  class Dropping extends Second {
    constructor() {
      super('Fixed.');
    }
  }
  const Third = defineException({ ...identity(), extends: Dropping, fields: { c: t.u8 } });
  expect(new Second({ a: 1, b: 2 })).toMatchObject({ a: 1, b: 2 });
  expect(new Third({ a: 1, b: 2, c: 3 })).toMatchObject({ a: 1, b: 2, c: 3 });
});

test('instances keep their known bases through more combinations than are remembered', async () => {
  const specs = Array.from({ length: 24 }, () => ({ ...identity(), fields: {} }));
  const bases = specs.map((spec) => defineStruct(spec));
  const instances = await (await start('schema-caller')).pairsOf(specs);
  const pairs = bases.flatMap((first, index) => bases.slice(index + 1).map((second) => [first, second]));
  expect(instances.map((instance) => bases.filter((Base) => instance instanceof Base))).toEqual(pairs);
});
