// Users commit generated modules, so what one release wrote must work with every later one.
import { createHash } from 'node:crypto';
import { cpSync, readFileSync } from 'node:fs';
import { cast, spawn, t } from 'shmorb';
import { expect, test } from 'vitest';
import { closeAfterTest, rejectionOf } from '../support/harness.js';
import { Project, SUCCESS } from './project.js';

const WORKER = `
  import { workerData } from 'node:worker_threads';
  import { expose } from 'shmorb';

  const { Library } = await import('./' + workerData + '/library.js');
  const contents = { title: 'All', parts: [{ title: 'One', parts: [] }] };
  expose({
    find(id) {
      if (id !== 1) throw new Library.Missing({ id });
      return { item: new Library.Book({ id, cover: 'Soft', contents, size: Uint16Array.of(5, 8) }), next: null };
    },
    copy(page, sheet, credit) { sheet.set(page); credit[0] -= 1; return 1n; },
    ring() {},
  }, Library.Desk);`;

function storedProject() {
  const project = new Project({ 'worker.js': WORKER });
  cpSync(new URL('./stored/v1', import.meta.url), project.folder, { recursive: true });
  return project;
}

test('the stored files are as they were first written', () => {
  const hash = createHash('sha256');
  for (const name of ['library.idl', 'ts/library.ts', 'js/library.js', 'js/library.d.ts']) {
    hash.update(readFileSync(new URL(`./stored/v1/${name}`, import.meta.url), 'utf8').replaceAll('\r', ''));
  }
  expect(hash.digest('hex')).toBe('66e5aa15c114d28acdd8299fe6f9de8f889cac664cc4637a1e272cc152eb1f30');
});

test('a stored struct with a nested declaration is still a type', () => {
  const { Section } = storedProject().load('js/library.js').Library;
  expect(() => t.array(Section)).not.toThrow();
  expect(Section.Title).toBe(t.string);
});

test('stored modules compile, and serve a caller generated today from the stored source', async () => {
  const project = storedProject();
  const typeCheck = project.tsc('ts/library.ts', 'js/library.d.ts');
  expect(typeCheck).toEqual({ ...SUCCESS, stdout: '' });
  expect(project.run('idl', 'library.idl', '--out', 'out', '--js')).toMatchObject(SUCCESS);
  const { Library } = project.load('out/library.js');

  for (const workerData of ['ts', 'js']) {
    const desk = cast(closeAfterTest(await spawn(project.path('worker.js'), { workerData })), Library.Desk);
    await desk.ring();

    const found = await desk.find(1);
    expect(found.item).toBeInstanceOf(Library.Book);
    expect(found).toMatchObject({
      item: { cover: 'Soft', contents: { parts: [{ title: 'One' }] } },
      next: null,
    });
    expect(await rejectionOf(desk.find(2))).toBeInstanceOf(Library.Missing);

    const sheet = new Uint8Array(2);
    const credit = Float64Array.of(10);
    expect(await desk.copy(Uint8Array.of(3, 4), sheet, credit)).toBe(1n);
    expect([...sheet, ...credit]).toEqual([3, 4, 9]);
  }
});
