import { randomUUID } from 'node:crypto';
import { defineException, defineInterface, defineStruct, expose, InvalidArgument, ref, t } from 'shmorb';
import { expect, test } from 'vitest';
import { File, guid, Missing, Named, Shape, says } from '../support/typed.js';

const identity = () => ({ name: 'test.Fresh', guid: randomUUID() });
const anInterface = (parts) => defineInterface({ ...identity(), methods: {}, ...parts });
const aMethod = (run) => anInterface({ methods: { run } });
const aStruct = (parts) => defineStruct({ ...identity(), fields: {}, ...parts });
const anException = (parts) => defineException({ ...identity(), fields: {}, ...parts });
const rival = (label = says) => anInterface({ methods: { label } });

test.each([
  ['a malformed GUID', () => anInterface({ guid: '1234' }), /guid/i],
  ['a struct without a GUID', () => aStruct({ guid: undefined }), /guid/i],
  ['a GUID that another class has', () => aStruct({ guid: guid(10).toLowerCase() }), /test\.Shape/],
  [
    "a standard error's GUID",
    () => anException({ guid: '5347B217-1790-11DC-A89E-00112431A05E' }),
    /BadMessage/,
  ],
  ['an empty name', () => anInterface({ name: '' }), /name/],
  ...['constructor', 'then', 'toString', 'valueOf', 'toJSON'].map((name) => [
    `a method called ${name}`,
    () => anInterface({ methods: { [name]: {} } }),
    name,
  ]),
  ['a method that a base has', () => anInterface({ extends: [File], methods: { label: says } }), /label/],
  ['bases with a method of one name', () => anInterface({ extends: [Named, rival()] }), /label/],
  ['a base that is no interface', () => anInterface({ extends: [Shape] }), /interface/i],
  ['a one-way method with a result', () => aMethod({ oneway: true, returns: t.u8 }), /one-?way/],
  [
    'a one-way method with an out buffer',
    () => aMethod({ oneway: true, params: [t.out(t.bytes)] }),
    /one-?way/,
  ],
  ['a parameter that is no type', () => aMethod({ params: [String] }), /run/],
  ['a misspelt result type', () => aMethod({ returns: t.number }), /run: returns must be a type/],
  [
    'unrelated interfaces under one GUID',
    () => ref({ label() {} }, Named, anInterface({ guid: Named.guid, methods: { other: {} } })),
    /same GUID/,
  ],
  ['a lent result', () => aMethod({ returns: t.out(t.bytes) }), /run/],
  ['a lent field', () => t.struct({ data: t.borrowed(t.bytes) }), /data/],
  ['a lent string', () => t.inout(t.string), /bytes/],
  ['a field that a base has', () => aStruct({ extends: Shape, fields: { id: t.u8 } }), /\bid\b/],
  ['a struct that extends an exception', () => aStruct({ extends: Missing }), /extend|base/],
  ['an exception that extends a struct', () => anException({ extends: Shape }), /extend|base/],
  ['an exception with a stack field', () => anException({ fields: { stack: t.string } }), /stack/],
  ['a message that is no string', () => anException({ fields: { message: t.u8 } }), /message/],
  ['an enum with a repeated name', () => t.enum(['twin', 'twin']), /twin/],
  ['a negative length', () => t.array(t.u8, -1), /length/],
  ['a typed array of another class', () => t.typedArray(Array), /typed/i],
  ['a reference to a struct', () => t.ref(Shape), /interface/i],
  ['a ref that lacks an inherited method', () => ref({ read() {}, write() {}, append() {} }, File), /label/],
  ['a root that lacks a method', () => expose({ label: 'text' }, Named), /label/],
  [
    'interfaces that disagree on a method',
    () => ref({ label() {} }, Named, rival({ returns: t.u8 })),
    /label/,
  ],
  ['a lazy type that gives no type', () => ref({ run() {} }, aMethod({ returns: t.lazy(() => 5) })), /lazy/],
])('%s is refused, with the reason', (_, define, reason) => {
  expect(define).toThrow(InvalidArgument);
  expect(define).toThrow(reason);
});

test('two interfaces of one object may share a method that they agree on', () => {
  const object = { label: () => 'both' };
  expect(ref(object, Named, rival())).toBe(object);
});
