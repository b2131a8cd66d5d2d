// Defining types, and the first and later uses of them.
import { randomUUID } from 'node:crypto';
import { cast, defineException, defineInterface, defineStruct, ref, t } from 'shmorb';
import { defineChain, keyed, peer, times } from './measuring.js';

const identity = () => ({ name: 'growth.Type', guid: randomUUID() });
const anInterface = (methods, bases) => defineInterface({ ...identity(), methods, extends: bases });
const aStruct = (fields, bases) => defineStruct({ ...identity(), fields, extends: bases });
const anException = (fields, base) => defineException({ ...identity(), fields, extends: base });
const namesOf = (count) => times(count, (index) => `k${index}`);
const ignoring = (count) => keyed(count, () => () => {});

/** The last of `length` definitions, each made from the one before and with one member of its own. */
function chain(length, define, member) {
  let last;
  for (let index = 0; index < length; index++) last = define({ [`k${index}`]: member }, last);
  return last;
}

/** A job in which this thread writes a value as the type's first use, and the peer reads it. */
async function sending(type, value) {
  const worker = await peer();
  return () => {
    const Source = anInterface({ get: { returns: type() } });
    return worker.callEach(ref({ get: () => value }, Source), ['get']);
  };
}

/** Methods that all take the same type, which has as many parts. */
function sharingMethods(count) {
  const shared = t.optional(t.struct(keyed(count, () => t.array(t.u32))));
  return keyed(count, () => ({ params: [shared] }));
}

export const schemas = {
  'enum names': [4000, (n) => sending(() => t.enum(namesOf(n)), 'k0')],
  'struct fields': [200, (n) => sending(() => t.struct(keyed(n, () => t.u32)), keyed(n, Number))],
  'optional fields': [100, (n) => sending(() => t.struct(keyed(n, () => t.optional(t.string))), {})],
  'nested types': [
    50,
    (n) => sending(() => chain(n, (_, inner = t.u8) => t.optional(t.struct({ inner }))), undefined),
  ],
  'lazy types in a chain': [
    900,
    (n) => {
      const links = [t.u8];
      for (let index = 0; index < n; index++) links.push(t.lazy(() => links[index]));
      return sending(() => t.optional(t.struct(keyed(n, (index) => links[index]))), undefined);
    },
  ],
  'typed array elements': [
    10_000,
    (n) =>
      sending(
        () => t.array(t.struct({ id: t.u32, name: t.string })),
        times(n, (id) => ({ id, name: 'x' })),
      ),
  ],
  'lent buffers': [
    100,
    async (n) => {
      const worker = await peer();
      const Sink = anInterface({ take: { params: times(n, () => t.inout(t.bytes)) } });
      const buffers = times(n, () => new Uint8Array(8));
      return () => worker.callEach(ref({ take() {} }, Sink), ['take'], ...buffers);
    },
  ],
  'instances with a shared parent': [
    300,
    (n) => {
      const Item = aStruct({ id: t.u32, folder: t.lazy(() => Folder) });
      const Folder = aStruct({ items: t.array(Item) });
      const folder = new Folder({ items: [] });
      for (let id = 0; id < n; id++) folder.items.push(new Item({ id, folder }));
      return sending(() => t.array(Item), folder.items);
    },
  ],
  'classes that name each other': [
    60,
    async (n) => {
      const worker = await peer();
      const classes = times(n, (index) =>
        aStruct({ next: t.optional(t.lazy(() => classes[(index + 1) % n])) }),
      );
      return () => worker.ignore(classes.map((Class) => new Class({})));
    },
  ],
  'ancestors of a new struct': [
    60,
    (n) => {
      const Base = chain(n, aStruct, t.u8);
      return () => times(100, () => aStruct({}, Base));
    },
  ],
  'ancestors of a received instance': [
    100,
    async (n) => {
      const worker = await peer();
      const guids = times(n, () => randomUUID());
      await worker.defineChain(guids);
      const Leaf = defineChain(guids);
      const instances = times(100, () => new Leaf());
      return () => worker.echo(instances);
    },
  ],
  'bases of a struct': [
    300,
    (n) => {
      const bases = times(n, (index) => aStruct({ [`k${index}`]: t.u8 }));
      return () => times(10, () => aStruct({}, bases));
    },
  ],
  'ancestors of an exception': [
    20,
    (n) => {
      const Leaf = chain(n, anException, t.u8);
      const fields = keyed(n, () => 1);
      return () => times(50, () => new Leaf(fields));
    },
  ],
  'ancestors of an interface': [
    100,
    async (n) => {
      const worker = await peer();
      const Base = chain(n, (methods, base) => anInterface(methods, base && [base]), {});
      return async () => {
        const Leaf = anInterface({}, [Base]);
        const object = ref(ignoring(n), Leaf, Base);
        for (let round = 0; round < 20; round++) cast(object, Leaf);
        await worker.callEach(object, namesOf(n));
      };
    },
  ],
  'interfaces of one object': [
    400,
    (n) => {
      const interfaces = times(n, (index) => anInterface({ [`k${index}`]: {} }));
      return () => ref(ignoring(n), ...interfaces);
    },
  ],
  'methods that share a type': [
    25,
    async (n) => {
      const worker = await peer();
      return () => worker.callEach(ref(ignoring(n), anInterface(sharingMethods(n))), namesOf(n));
    },
  ],
  'methods in a cast': [
    100,
    (n) => {
      const same = identity();
      const [ours, theirs] = times(2, () => defineInterface({ ...same, methods: sharingMethods(n) }));
      return () => cast(ref(ignoring(n), theirs), ours);
    },
  ],
  'methods that return streams': [
    40,
    async (n) => {
      const worker = await peer();
      const Source = anInterface(keyed(n, () => ({ returns: t.stream(t.struct({ id: t.u32 })) })));
      const source = keyed(n, () => async function* () {});
      return () => worker.drainEach(ref(source, Source), namesOf(n));
    },
  ],
  'methods without a schema': [
    1000,
    async (n) => {
      const worker = await peer();
      return () => worker.ignore(ref({ ...ignoring(n), [randomUUID()]() {} }));
    },
  ],
  'prototypes of an object': [
    250,
    async (n) => {
      const worker = await peer();
      const prototype = chain(n, (methods, base = {}) => Object.assign(Object.create(base), methods), Number);
      return () => worker.ignore(times(50, () => ref(Object.create(prototype))));
    },
  ],
};
