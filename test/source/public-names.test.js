// These names are a promise to users: one may be added, but none may go or change its meaning.
import { readFileSync } from 'node:fs';
import * as shmorb from 'shmorb';
import * as capnweb from 'shmorb/capnweb';
import * as piscina from 'shmorb/piscina';
import * as pool from 'shmorb/pool';
import { expect, test } from 'vitest';

const names = (...lines) => lines.flatMap((line) => line.split(' ')).sort();
const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
const { exports: entryPoints } = JSON.parse(read('package.json'));

const PUBLIC = [
  {
    entry: '.',
    module: shmorb,
    values: names(
      'expose spawn connect close workerOf',
      'ref release revoke refCount idOf onUnreferenced onDeath ticketFor redeem',
      'sync oneway flush withOptions caller propagate',
      't defineInterface defineStruct defineException cast interfacesOf',
      'registerError SystemException InvalidArgument InvalidReference SpaceDied RefCountException',
      'BadMessage ShortMessage InvalidOpcode LimitExceeded Deadlock InternalFailure GeneralFailure',
      'configure stats',
      'deep read registerClass transfer listen processOf',
    ),
    types: names(
      'Remote SyncRemote OneWayRemote Ref Ticket Caller Spawned SpawnOptions WaitOptions Settings Stats',
      'Infer Type SizedType RefType Lent Returned Interface InterfaceInfo StructClass Exception ExceptionClass',
    ),
  },
  { entry: './pool', module: pool, values: names('createPool'), types: names('Pool PoolOptions') },
  { entry: './piscina', module: piscina, values: names('Piscina'), types: [] },
  { entry: './capnweb', module: capnweb, values: names('toCapnWeb fromCapnWeb'), types: [] },
];

test('the package has four entry points', () => {
  expect(Object.keys(entryPoints).filter((entry) => entry !== './package.json')).toEqual([
    '.',
    './pool',
    './piscina',
    './capnweb',
  ]);
});

test.each(PUBLIC)('the entry point $entry exports exactly its public values', ({ module, values }) => {
  expect(Object.keys(module).sort()).toEqual(values);
});

test.each(PUBLIC)(
  'the entry point $entry declares exactly those and its types',
  ({ entry, values, types }) => {
    const declarations = read(entryPoints[entry].default.replace('.js', '.d.ts'));
    const lists = [...declarations.matchAll(/^export (?:type )?\{([^}]*)\}/gm)];
    const constants = declarations.match(/(?<=^export declare const )\w+/gm) ?? [];
    expect(lists.length + constants.length).toBe(declarations.match(/^export /gm).length);
    const declared = [...constants, ...lists.flatMap(([, list]) => list.match(/\w+(?=\s*(,|$))/g) ?? [])];
    expect(declared.sort()).toEqual([...values, ...types].sort());
  },
);

test('t has exactly its public members', () => {
  expect(Object.keys(shmorb.t).sort()).toEqual(
    names(
      'bool i8 u8 i16 u16 i32 u32 i64 u64 f32 f64 string bytes any',
      'typedArray array struct enum optional ref stream lazy',
      'borrowed out inout',
    ),
  );
});
