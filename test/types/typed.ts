import {
  cast,
  defineException,
  defineInterface,
  defineStruct,
  expose,
  type Infer,
  type Remote,
  ref,
  spawn,
  t,
} from 'shmorb';
import { typeOf } from './same.js';

const guid = '7E570000-0000-4000-8000-000000000001';
const User = t.struct({
  id: t.u64,
  tags: t.array(t.string),
  role: t.enum(['admin', 'guest']),
  age: t.optional(t.u8),
});
const Shape = defineStruct({ name: 'Shape', guid, fields: { id: t.u32 } });
const Circle = defineStruct({ name: 'Circle', guid, extends: Shape, fields: { radius: t.f64 } });
const Missing = defineException({ name: 'Missing', guid, fields: { id: t.u32 } });
const Counter = defineInterface({
  name: 'Counter',
  guid,
  methods: { add: { params: [t.i32], returns: t.i32 } },
});
const Store = defineInterface({
  name: 'Store',
  guid,
  extends: [Counter],
  methods: {
    get: { params: [t.u32], returns: User },
    log: { params: [t.string], oneway: true },
    read: { params: [t.out(t.typedArray(Float64Array))], returns: t.u32 },
    open: { returns: t.ref(Counter) },
  },
});

const user: Infer<typeof User> = { id: 1n, tags: [], role: 'admin' };
const counter = { add: (by: number) => by };
const implementation = {
  ...counter,
  get: async () => user,
  log() {},
  read: (into: Float64Array) => into.length,
  open: () => ref(counter, Counter),
};
expose(implementation, Store);

const remote = await spawn('./worker.js');
const store = cast(remote, Store);
if (!store) throw new Missing({ id: 1, message: 'no store' });
typeOf(store).is<Remote<Infer<typeof Store>>>(true);
typeOf(store.add(1)).is<Promise<number>>(true);
typeOf((await store.get(1)).id).is<bigint>(true);
typeOf((await store.get(1)).role).is<'admin' | 'guest'>(true);
typeOf((await store.get(1)).age).is<number | undefined>(true);
typeOf((await store.open()).add(1)).is<Promise<number>>(true);
typeOf(new Circle({ id: 1, radius: 2 }).id).is<number>(true);
typeOf(new Missing({ id: 1 }).message).is<string>(true);
await store.read(new Float64Array(1));

// @ts-expect-error: a cast may give null
cast(remote, Store).add(1);
// @ts-expect-error: only an interface can be cast to
cast(remote, User);
// @ts-expect-error: the argument has the wrong type
store.get('1');
// @ts-expect-error: too many arguments
store.get(1, 2);
// @ts-expect-error: the wrong kind of buffer
store.read(new Uint8Array(1));
// @ts-expect-error: methods are missing
expose(counter, Store);
// @ts-expect-error: the second interface is not implemented
ref(counter, Counter, Store);
// @ts-expect-error: the result has the wrong type
expose({ add: () => 'one' }, Counter);
// @ts-expect-error: the parameter has the wrong type
ref({ add: (by: string) => by.length }, Counter);
// @ts-expect-error: not one of the names
user.role = 'root';
// @ts-expect-error: an inherited field is missing
new Circle({ radius: 2 });
// @ts-expect-error: the field has the wrong type
new Missing({ id: '1' });
// @ts-expect-error: only buffers can be lent
t.out(t.string);
