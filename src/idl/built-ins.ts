// Declares the primitive types and the `System` names that every IDL file can use.

import { STANDARD_EXCEPTIONS } from '../errors/exceptions.js';
import { startOf } from './diagnostics.js';
import { type Declaration, type IdlPrimitive, type IdlType, newDeclaration } from './model.js';
import { emptyDeclaration } from './parse/syntax-tree.js';

const INT: IdlPrimitive = { schema: 'i32', typescript: 'number', array: 'Int32Array' };

/** Without `char`, which is a type only as an array. */
export const PRIMITIVES: ReadonlyMap<string, IdlPrimitive> = new Map([
  ['bool', { schema: 'bool', typescript: 'boolean' }],
  ['octet', { schema: 'u8', typescript: 'number', array: 'Uint8Array' }],
  ['short', { schema: 'i16', typescript: 'number', array: 'Int16Array' }],
  ['ushort', { schema: 'u16', typescript: 'number', array: 'Uint16Array' }],
  ['int', INT],
  ['uint', { schema: 'u32', typescript: 'number', array: 'Uint32Array' }],
  ['long', { schema: 'i64', typescript: 'bigint', array: 'BigInt64Array' }],
  ['ulong', { schema: 'u64', typescript: 'bigint', array: 'BigUint64Array' }],
  ['float', { schema: 'f32', typescript: 'number', array: 'Float32Array' }],
  ['double', { schema: 'f64', typescript: 'number', array: 'Float64Array' }],
]);

const NUMBER: IdlType = { kind: 'primitive', primitive: INT };

const STANDARD_FIELDS: Record<string, Record<string, IdlType>> = {
  SpaceDied: { threadId: NUMBER },
  RefCountException: { refs: NUMBER, released: NUMBER },
  ShortMessage: { segment: NUMBER, len: NUMBER, expected: NUMBER },
  InvalidOpcode: { opcode: NUMBER },
  LimitExceeded: { limit: { kind: 'string' } },
};

const at = startOf({ name: 'System', text: '' });

function system(kind: 'struct' | 'interface', name: string): Declaration {
  return newDeclaration(emptyDeclaration(kind, { text: name, at }, []), `System.${name}`);
}

function standardExceptions(): Declaration[] {
  const byClass = new Map<unknown, Declaration>();
  for (const [standardName, { type, guid }] of Object.entries(STANDARD_EXCEPTIONS)) {
    const base = byClass.get(Object.getPrototypeOf(type));
    const fields = Object.entries(STANDARD_FIELDS[standardName] ?? {});
    byClass.set(type, {
      ...system('struct', base ? standardName : 'Exception'),
      standardName,
      guid,
      isException: true,
      bases: base ? [base] : [],
      fields: fields.map(([name, type]) => ({ name, type, at, doc: [], immutable: false })),
    });
  }
  return [...byClass.values()];
}

export const SYSTEM_OBJECT = system('interface', 'Object');

/** What is always in scope, by full name. */
export const SYSTEM: ReadonlyMap<string, Declaration> = new Map(
  [SYSTEM_OBJECT, ...standardExceptions()].map((declaration) => [declaration.fullName, declaration]),
);

/**
 * The standard exceptions by the names that the package exports, alone or in `System`. Unlike the names in
 * `SYSTEM` these are not reserved: a file's own declaration comes first.
 */
export const EXPORTED_NAMES: ReadonlyMap<string, Declaration> = new Map(
  [...SYSTEM.values()].flatMap((declaration) => {
    const name = declaration.standardName;
    return name ? [[name, declaration] as const, [`System.${name}`, declaration] as const] : [];
  }),
);
