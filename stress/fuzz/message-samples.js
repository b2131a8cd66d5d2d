// The values whose real encodings the message fuzzer starts from.
import { AsyncLocalStorage } from 'node:async_hooks';
import {
  defineException,
  defineInterface,
  defineStruct,
  propagate,
  ref,
  registerClass,
  t,
  transfer,
} from 'shmorb';

const named = (name, n) => ({ name: `fuzz.${name}`, guid: `F0220000-0000-4000-8000-00000000000${n}` });
const Shape = defineStruct({ ...named('Shape', 1), fields: { id: t.u32 } });
const Circle = defineStruct({ ...named('Circle', 2), extends: Shape, fields: { label: t.string } });
const Refused = defineException({ ...named('Refused', 3), fields: { shape: Shape } });
const Counter = defineInterface({ ...named('Counter', 4), methods: { next: { returns: t.u32 } } });
const Tree = t.struct({ name: t.string, weight: t.optional(t.f32), children: t.array(t.lazy(() => Tree)) });
const Chain = t.struct({ next: t.optional(t.lazy(() => Chain)) });

export const storage = new AsyncLocalStorage();
propagate('fuzz', storage);

class Tagged {
  constructor(value) {
    this.value = value;
  }
}
registerClass(Tagged, { encode: ({ value }) => value, decode: (value) => new Tagged(value) });

const LARGE = 33_000;
const shared = new SharedArrayBuffer(64);
const circle = () => new Circle({ id: 7, label: 'round' });
const leaf = (name) => ({ name, children: [] });

function tangle() {
  const node = { list: [], map: new Map() };
  node.list.push(node, node.map, new Date(0));
  node.map.set(node.list, node.list[2]);
  return node;
}

export async function* streamOf(count, make) {
  for (let i = 0; i < count; i++) yield make();
}

export const ERRORS = [
  () => new Refused({ shape: circle(), message: 'no' }),
  () => new AggregateError([new RangeError('inner')], 'outer', { cause: { code: 1 } }),
  () => new DOMException('stopped', 'AbortError'),
];

export const UNTYPED = [
  ...ERRORS,
  () => [undefined, null, true, false, 1, -0.5, 'short', 'wide \u20ac', 'x'.repeat(300)],
  () => [1n, -(2n ** 80n), new Date(1e12), /a(b+)/gu, Object(1), Object('boxed'), Object(2n)],
  () => [1, 2, 3].map((id) => ({ id, name: `n${id}`, at: { x: id / 2, y: [id] } })),
  () => ({ a: 1, 0: 'numbered', ['k'.repeat(70)]: 2, ['__proto__']: 3 }),
  () => [Array.from({ length: 20 }, (_, i) => i), Array.from({ length: 20 }, (_, i) => i / 3), [1, 2.5, 'x']],
  () => [Object.assign([1], { 5: 2, 4000: 3 }), new Array(9), Object.assign([1, 2], { extra: true })],
  () => new Map([['key', new Set([1, 'two', {}])]]),
  tangle,
  () => [Buffer.from('bytes'), new Float64Array(2), new DataView(new ArrayBuffer(3)), new ArrayBuffer(4)],
  () => new ArrayBuffer(4, { maxByteLength: 16 }),
  () => [new Uint32Array(LARGE / 4), 'l'.repeat(LARGE), '\u20ac'.repeat(LARGE), new ArrayBuffer(LARGE)],
  () => [shared, new Int32Array(shared, 8, 2), new DataView(shared, 1, 3)],
  () => [new Blob(['blob']), new URL('file:///sample')],
  () => ({ callback: () => 1, object: ref({ method() {} }), stream: streamOf(1, () => 1) }),
  () => [circle(), new Shape({ id: 1 })],
  () => [new Tagged(new Tagged([1])), new Error('holds', { cause: new Tagged(2) })],
  () => [new URLSearchParams('a=1&b=2'), AbortSignal.abort('why')],
  () => {
    const bytes = new Uint8Array(8);
    return transfer([bytes], [bytes.buffer]);
  },
];

/** Large enough to go ahead in several previews, each with new shapes and text. */
export const previewed = () =>
  Array.from({ length: 400 }, (_, id) => ({
    [`key${id >> 5}`]: `text ${id}`,
    more: [id / 2, id % 50 ? '\u20ac' : new Map([[id, new Date(id)]])],
  }));

const scalars = { bool: true, i8: -1, u16: 2, i32: -3, i64: -4n, u64: 5n, f32: 0.5, f64: 0.1 };

/** A type, and a maker of its values, by name. */
export const TYPED = {
  scalars: [t.struct(Object.fromEntries(Object.keys(scalars).map((name) => [name, t[name]]))), () => scalars],
  strings: [t.array(t.string), () => ['a', '', 'wide \u20ac', 'l'.repeat(LARGE), '\u20ac'.repeat(LARGE)]],
  fixed: [
    t.struct({ code: t.string.ofLength(2), key: t.bytes.ofLength(3), pair: t.array(t.u8, 2) }),
    () => ({ code: 'ab', key: Buffer.alloc(3), pair: [1, 2] }),
  ],
  grid: [t.array(t.array(t.f64)), () => [[1, 2], [], [3]]],
  empties: [t.array(t.struct({})), () => [{}, {}]],
  choices: [t.array(t.optional(t.enum(['a', 'b']))), () => ['a', undefined, 'b']],
  tree: [Tree, () => ({ name: 'root', weight: 1, children: [leaf('left'), leaf('right')] })],
  chain: [Chain, () => ({ next: { next: { next: {} } } })],
  bytes: [t.array(t.bytes), () => [Buffer.from('few'), new Uint8Array(LARGE), new Uint8Array(shared, 4, 4)]],
  floats: [t.array(t.typedArray(Float64Array)), () => [new Float64Array(2), new Float64Array(shared, 8, 2)]],
  references: [
    t.struct({ counter: t.ref(Counter), any: t.ref(), none: t.ref().orNull(), items: t.stream(t.u8) }),
    () => ({ counter: { next: () => 1 }, any: () => 1, none: null, items: streamOf(1, () => 1) }),
  ],
  classes: [t.struct({ shape: Shape, error: Refused }), () => ({ shape: circle(), error: ERRORS[0]() })],
  any: [t.array(t.any), () => [tangle(), 'text', 1]],
};

const methods = {
  lend: {
    params: [t.borrowed(t.bytes), t.out(t.bytes), t.inout(t.typedArray(Float64Array))],
    returns: t.bytes,
  },
};
for (const [name, [type]] of Object.entries(TYPED)) {
  methods[`take_${name}`] = { params: [type, t.optional(t.u8)] };
  methods[`give_${name}`] = { returns: type };
  methods[`stream_${name}`] = { returns: t.stream(type) };
}
export const Typed = defineInterface({ ...named('Typed', 5), methods });
