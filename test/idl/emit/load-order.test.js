import { expect, test } from 'vitest';
import { guid, Project, runNode, SUCCESS } from '../project.js';

test('modules in two cycles of imports load, whichever is imported first', () => {
  const project = new Project({
    'a.idl': `struct A : B { ${guid(1)} }`,
    'b.idl': `struct B : C { ${guid(2)} }`,
    'c.idl': `struct C : D { ${guid(3)} A[] heirs; }`,
    'd.idl': `struct D virtual { ${guid(4)} E[] all; }`,
    'e.idl': `struct E : D { ${guid(5)} }`,
  }).generate('--js');
  for (const first of 'abcde') expect(runNode(project.folder, `out/${first}.js`)).toMatchObject(SUCCESS);
});

test('a module can import files whose names differ only in signs', () => {
  const project = new Project({
    'a-b.idl': 'enum X { One }',
    'a.b.idl': 'enum Y { One }',
    'a_b.idl': 'enum Z { One }',
    'all.idl': 'struct All { X x; Y y; Z z; }',
  }).generate('--js');
  expect(runNode(project.folder, 'out/all.js')).toMatchObject(SUCCESS);
});
