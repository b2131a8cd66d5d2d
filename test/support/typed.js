// Definitions that tests and the `typed-host` fixture share.
import { defineException, defineInterface, defineStruct, t } from 'shmorb';

export const guid = (number) => `7E570000-0000-4000-8000-${String(number).padStart(12, '0')}`;

/** The type that a plain description, as made in `schemas.js`, stands for. */
export function typeFrom({ kind, length, of, names, fields }) {
  const sized = (type) => (length === undefined ? type : type.ofLength(length));
  switch (kind) {
    case 'typedArray':
      return sized(t.typedArray(globalThis[of]));
    case 'enum':
      return t.enum(names);
    case 'array':
      return t.array(typeFrom(of), length);
    case 'optional':
      return t.optional(typeFrom(of));
    case 'lazy':
      return t.lazy(() => typeFrom(of));
    case 'struct':
      return t.struct(Object.fromEntries(fields.map(([key, field]) => [key, typeFrom(field)])));
    default:
      return sized(t[kind]);
  }
}

export const says = { returns: t.string };
const define = (number, name, methods, bases = []) =>
  defineInterface({ name: `test.${name}`, guid: guid(number), extends: bases, methods });

export const Named = define(1, 'Named', { label: says });
export const Readable = define(2, 'Readable', { read: says }, [Named]);
export const Writable = define(3, 'Writable', { write: { params: [t.string] } }, [Named]);
export const File = define(4, 'File', { append: { params: [t.string], oneway: true } }, [Readable, Writable]);
export const Counter = define(5, 'Counter', { add: { params: [t.i32], returns: t.i32 } });

export const Shape = defineStruct({ name: 'test.Shape', guid: guid(10), fields: { id: t.u32 } });
export const Tinted = defineStruct({ name: 'test.Tinted', guid: guid(11), fields: { tint: t.string } });
export const Circle = defineStruct({
  name: 'test.Circle',
  guid: guid(12),
  extends: [Shape, Tinted],
  fields: { radius: t.f64 },
});
const Link = t.struct({ x: t.f32, next: t.optional(t.lazy(() => Link)) });
export const Path = defineStruct({
  name: 'test.Path',
  guid: guid(15),
  extends: Shape,
  fields: { links: t.array(Link) },
});
export const Missing = defineException({ name: 'test.Missing', guid: guid(13), fields: { id: t.u32 } });
export const Deleted = defineException({
  name: 'test.Deleted',
  guid: guid(14),
  extends: Missing,
  fields: { by: t.string },
});

const Chain = t.struct({ next: t.optional(t.lazy(() => Chain)) });
const echoes = (type) => ({ params: [type], returns: type });

export const Echo = define(20, 'Echo', {
  shape: echoes(Shape),
  tinted: echoes(Tinted),
  missing: echoes(Missing),
  chain: echoes(Chain),
  counter: echoes(t.ref(Counter)),
  counters: echoes(t.array(t.ref(Counter).orNull())),
  object: echoes(t.ref()),
  self: echoes(t.lazy(() => t.ref(Echo))),
});

export const User = define(21, 'User', { use: { params: [t.ref(Counter)], returns: t.i32 } });

// Each method hands its buffers to the action that its first argument names.
const acts = (...params) => ({ params: [t.string, ...params], returns: t.any });
export const Borrower = define(22, 'Borrower', {
  borrowed: acts(t.borrowed(t.bytes)),
  out: acts(t.out(t.bytes)),
  inout: acts(t.inout(t.bytes)),
  plain: acts(t.bytes),
  plainFloats: acts(t.typedArray(Float64Array)),
  mixed: acts(t.borrowed(t.bytes), t.inout(t.typedArray(Float64Array)), t.out(t.bytes)),
  gated: acts(t.inout(t.bytes), t.typedArray(Int32Array)),
});
