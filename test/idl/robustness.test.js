// These call the compiler directly, since a process for each input would be too slow.
import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { defineException, defineInterface, defineStruct, t } from 'shmorb';
import { expect, test } from 'vitest';
import { compile, formatDiagnostic } from '../support/internals.js';
import { guid, Project, runNode, SUCCESS } from './project.js';
import { SOURCES } from './sources.js';

const WORDS =
  `namespace typedef enum struct interface virtual guid : ; , . { } ( ) [ ] = 3 0 " /* */ // out inout
  borrowed immutable async char octet int A B A.B System System.Exception System.Object __proto__ then`.split(
    /\s+/,
  );

function compileAll(sources, options) {
  const files = Object.entries(sources).map(([name, content]) => ({ name, bytes: Buffer.from(content) }));
  return compile(files, options);
}

function expectModuleOrErrors(content) {
  const { outputs, diagnostics } = compileAll({ 'a.idl': content });
  expect(outputs).toHaveLength(diagnostics.length > 0 ? 0 : 1);
  for (const diagnostic of diagnostics) expect(formatDiagnostic(diagnostic)).toMatch(/^a\.idl:\d+:\d+: \S/);
}

const word = fc.constantFrom(...WORDS, '\n', guid(1), guid(2));
const damagedSource = fc
  .tuple(
    fc.constantFrom(...Object.values(SOURCES)),
    fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.option(word, { nil: '', freq: 2 })), { maxLength: 4 }),
  )
  .map(([source, edits]) => {
    const pieces = source.match(/\s*(?:"[^"]*"|\w+|\S)/g);
    for (const [at, count, text] of edits) pieces.splice(at % (pieces.length || 1), count, ` ${text} `);
    return pieces.join('');
  });

test.each([
  ['bytes', fc.uint8Array({ size: 'medium' })],
  ['text', fc.string({ unit: 'binary', size: 'medium' })],
  ['tokens', fc.array(word, { size: 'medium' }).map((words) => words.join(' '))],
  ['damage to a good file', damagedSource],
])('random %s gives a module or errors, and never an exception', (_, contents) => {
  fc.assert(fc.property(contents, expectModuleOrErrors), { numRuns: 500 });
});

test('past 1,000 errors, one more says that the rest are left out', () => {
  const { diagnostics } = compileAll({ 'a.idl': '} '.repeat(5000) });
  expect(diagnostics).toHaveLength(1001);
  expect(diagnostics.at(-1).message).toContain('too many errors');
});

test('a report holds no character that could steer a terminal', () => {
  const [diagnostic] = compileAll({ 'a.idl': 'struct A { Nowhere x; } // \x1B[2J \u202E' }).diagnostics;
  expect(formatDiagnostic(diagnostic)).toContain('// \uFFFD[2J \uFFFD');
});

const AWKWARD_NAMES =
  `class default await yield this new void null undefined type declare namespace module any string
  number object never unknown keyof infer readonly as is of get set static async eval arguments globalThis exports
  require constructor prototype __proto__ toString hasOwnProperty then name length call Object Array Function Error
  Promise Symbol Record Omit Uint8Array Float64Array t defineInterface defineStruct defineException Type Interface
  Remote Returned Exception ExceptionClass StructClass SystemException InvalidArgument guid kind lineage describe
  methods fields extends from out inout borrowed immutable virtual enum struct typedef interface`.split(
    /\s+/,
  );

/** Each puts a name in one place, inside or beside a declaration that has the unique name `own`. */
const PLACES = {
  struct: (name, own) => `struct ${name} { octet[] a; double[] b; } struct ${own} { ${name}[] x; }`,
  namespace: (name, own) => `namespace ${name} { enum ${own} { A } struct ${name} { ${own} x; } }`,
  interface: (name, own, id) => `interface ${name} { ${id()} go(); } interface ${own} : ${name} { ${id()} }`,
  exception: (name, own, id) =>
    `struct ${name} : System.InvalidArgument { ${id()} } struct ${own} : ${name} { ${id()} int x; }`,
  nested: (name, own, id) => `
    struct ${own}S { ${name} x; enum ${name} { A } }
    struct ${own}C virtual { ${id()} ${name} x; enum ${name} { A } }
    struct ${own}E : System.Exception { ${id()} ${name} x; enum ${name} { A } }
    interface ${own}I { ${id()} go(${name} x); enum ${name} { A } }`,
  member: (name, own, id) => `
    enum ${own}N { ${name} }
    struct ${own}S { int ${name}; }
    struct ${own}C virtual { ${id()} int ${name} immutable; }
    struct ${own}E : System.Exception { ${id()} char[] ${name}; }
    interface ${own}I { ${id()} go(int ${name}); get2(int ${name} out, int other out); }`,
  method: (name, own, id) => `interface ${own} { ${id()} ${name}(int x); }`,
};

test.each([
  ['TypeScript', {}],
  ['JavaScript', { js: true }],
])('an awkward name in any place is refused, or gives %s that compiles and loads', (_, options) => {
  let count = 0;
  const id = () => guid(count++);
  const files = {};
  const refused = {};
  for (const [place, write] of Object.entries(PLACES)) {
    const sources = AWKWARD_NAMES.map((name, index) => [name, write(name, `Own${index}`, id)]);
    const isRefused = ([, source]) => compileAll({ 'a.idl': source }).diagnostics.length > 0;
    refused[place] = sources
      .filter(isRefused)
      .map(([name]) => name)
      .join(' ');
    const accepted = sources.filter((entry) => !isRefused(entry)).map(([, source]) => source);
    const { outputs, diagnostics } = compileAll({ [`${place}.idl`]: accepted.join('\n') }, options);
    expect(diagnostics).toEqual([]);
    for (const { name, text } of outputs) files[name] = text;
  }
  const project = new Project(files);
  expect(project.tsc(...Object.keys(files).filter((name) => name.endsWith('.ts')))).toEqual({
    ...SUCCESS,
    stdout: '',
  });
  for (const place of Object.keys(PLACES))
    expect(runNode(project.folder, `${place}.js`)).toMatchObject(SUCCESS);
  expect(refused).toEqual({
    // The IDL's own keywords cannot start a field, so these fail where they are used.
    struct: 'namespace enum struct typedef interface',
    namespace: '',
    interface: '',
    exception: 'then',
    nested:
      'namespace arguments constructor prototype __proto__ name length guid kind lineage describe methods enum struct typedef interface',
    member: '',
    method: 'constructor toString then',
  });
});

test('no nested declaration may replace a property that its owner has at run time', () => {
  const spec = (name) => ({ name, guid: randomUUID() });
  const owner = defineInterface({ ...spec('Owner'), methods: {} });
  const classes = [defineStruct, defineException].map((define) => define({ ...spec('Owner'), fields: {} }));
  const names = [owner, Object.getPrototypeOf(owner), t.struct({}), ...classes].flatMap(
    Object.getOwnPropertyNames,
  );
  const accepts = (name) => compileAll({ 'a.idl': `struct A { enum ${name} { B } }` }).outputs.length > 0;
  expect(names.filter(accepts)).toEqual([]);
});
