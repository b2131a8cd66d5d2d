import { cast, InvalidArgument, interfacesOf, spawn } from 'shmorb';
import { beforeAll, describe, expect, test } from 'vitest';
import { closeAfterTest, rejectionOf } from '../../support/harness.js';
import { Project, runNode, SUCCESS } from '../project.js';
import { CONSUMER, SOURCES, WORKER } from '../sources.js';

const SCALARS = {
  flag: true,
  u8: 255,
  i16: -32_768,
  u16: 65_535,
  i32: -(2 ** 31),
  u32: 2 ** 32 - 1,
  f32: 0.5,
  f64: 0.1,
  i64: -(2n ** 63n),
  u64: 2n ** 64n - 1n,
};
const ARRAYS = {
  text: 'é',
  u8: Uint8Array.of(1),
  i16: Int16Array.of(2),
  u16: Uint16Array.of(3),
  i32: Int32Array.of(4),
  u32: Uint32Array.of(5),
  f32: Float32Array.of(6),
  f64: Float64Array.of(7),
  i64: BigInt64Array.of(8n),
  u64: BigUint64Array.of(9n),
  flags: [true],
  lines: ['a', ''],
  formats: ['Jpeg'],
};
const FIXED = { code: 'fr', bytes: Uint8Array.of(1, 2), words: Uint32Array.of(3, 4), flags: [true, false] };

function generate(...flags) {
  return new Project({ ...SOURCES, 'consumer.ts': CONSUMER, 'worker.js': WORKER }).generate(...flags);
}

describe.each([
  ['TypeScript', [], 'ts'],
  ['JavaScript', ['--js'], 'd.ts'],
])('%s output', (_, flags, extension) => {
  let project;
  let typeCheck;

  beforeAll(() => {
    project = generate(...flags);
    typeCheck = project.tsc('consumer.ts');
  });

  test('passes strict tsc, and has the types of the table', () => {
    expect(typeCheck).toEqual({ ...SUCCESS, stdout: '' });
  });

  test('loads, even where files use each other', () => {
    const modules = ['ping', 'pong', 'table', 'nesting', 'names', 'comments', 'empty'];
    for (const order of [modules, modules.toReversed()]) {
      const script = order.map((name) => `import './out/${name}.js';`).join('');
      expect(runNode(project.folder, '--input-type=module', '-e', script)).toMatchObject(SUCCESS);
    }
  });

  test('imports only the public entry point and its siblings', () => {
    const text = Object.values(project.output()).join('');
    for (const [, from] of text.matchAll(/from ['"](.*)['"]/g))
      expect(from).toMatch(/^(shmorb|\.\/\w+\.js)$/);
  });

  test('has comments as doc comments', () => {
    expect(project.output()[`comments.${extension}`]).toMatch(/\/\*\*[\s*]*Says hello\.\s*\*\/\s*greet/);
  });
});

test('with --ts-imports, modules import each other as .ts', () => {
  expect(generate('--ts-imports').output()['ping.ts']).toContain("from './pong.ts';");
});

test.runIf(process.features.typescript)("TypeScript output runs under Node's type stripping", () => {
  const project = generate('--ts-imports');
  for (const name of Object.keys(project.output())) {
    expect(runNode(project.folder, '--no-warnings', `out/${name}`)).toMatchObject(SUCCESS);
  }
});

describe('a generated module', () => {
  let project;
  let Table;
  const start = async () => cast(closeAfterTest(await spawn(project.path('worker.js'))), Table.Service);

  beforeAll(() => {
    project = generate('--js');
    ({ Table } = project.load('out/table.js'));
  });

  test('carries every type of the table', async () => {
    const service = await start();
    expect(await service.scalars(SCALARS)).toEqual(SCALARS);
    expect(await service.arrays(ARRAYS)).toEqual(ARRAYS);
    expect(await service.fixed(FIXED)).toEqual(FIXED);
    expect(await service.peer(null)).toBeNull();
    expect(await service.peer(service)).toBe(service);
    expect(await cast(service, Table.Mirror).object(service)).toBe(service);
  });

  test('refuses values beyond a range, a fixed length or an enum', async () => {
    const service = await start();
    const calls = [
      ...['u8', 'u16', 'u32'].map((name) => service.scalars({ ...SCALARS, [name]: SCALARS[name] + 1 })),
      ...['i16', 'i32'].map((name) => service.scalars({ ...SCALARS, [name]: SCALARS[name] - 1 })),
      ...Object.keys(FIXED).map((name) => service.fixed({ ...FIXED, [name]: FIXED[name].slice(1) })),
      service.arrays({ ...ARRAYS, formats: ['Gif'] }),
    ];
    for (const error of await Promise.all(calls.map(rejectionOf))) {
      expect(error).toBeInstanceOf(InvalidArgument);
    }
  });

  test('maps the modes of parameters and methods', async () => {
    const service = await start();
    const target = new Uint8Array(3);
    const both = Float64Array.of(21);
    expect(await service.touch(1)).toBeUndefined();
    expect(await service.describe(7)).toEqual({ title: 'No. 7', size: { width: 4, height: 3 } });
    expect(await service.lend(Uint8Array.of(1, 2), target, both)).toBeUndefined();
    expect([...target, ...both]).toEqual([1, 2, 0, 42]);
  });

  test('keeps the classes of structs and exceptions', async () => {
    const service = await start();
    expect(await service.shape(new Table.Circle({ id: 1, radius: 2 }))).toBeInstanceOf(Table.Circle);
    const error = await rejectionOf(service.fail());
    for (const type of [Table.TooLarge, Table.Refused, InvalidArgument]) expect(error).toBeInstanceOf(type);
    expect(error).toMatchObject({ reason: 'wide', size: { width: 9, height: 1 } });
  });

  test('names an interface with dots', async () => {
    expect(await interfacesOf(await start())).toMatchObject([
      { name: 'Table.Service' },
      { name: 'Table.Mirror' },
    ]);
  });

  test('exports nested, reserved and clashing names as they were written', () => {
    const { Inner } = project.load('out/nesting.js').Outer;
    expect(new Inner.Node.Tip({ parents: [] })).toBeInstanceOf(Inner.Node);
    const names = project.load('out/names.js');
    expect(Object.keys(names)).toEqual(expect.arrayContaining(['class', 'await', 't', 'defineInterface']));
    expect(names.import.export.default).toBeDefined();
    expect(new names.SystemException({ x: 1 })).toBeInstanceOf(Error);
  });
});
