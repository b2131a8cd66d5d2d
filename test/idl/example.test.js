import { expect, test } from 'vitest';
import { ROOT, runCommand, runNode, SUCCESS } from './project.js';

test("the photo example's generated module is current", () => {
  const args = ['examples/photos/photos.idl', '--out', 'examples/photos/generated', '--js', '--check'];
  expect(runCommand(ROOT, 'idl', ...args)).toMatchObject(SUCCESS);
});

test('the photo example runs, and ends by itself', () => {
  const lines = [
    'Image 0 is Dawn, 2 by 2.',
    'Its negative is 255 191 127 0.',
    'No room for Panorama: 12 bytes are left.',
  ];
  expect(runNode(ROOT, 'examples/photos/main.js')).toEqual({ ...SUCCESS, stdout: `${lines.join('\n')}\n` });
});
