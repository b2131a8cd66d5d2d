import { expect, test } from 'vitest';
import { addon, layout } from '../support/internals.js';

test('TypeScript and C++ agree on every offset, size and flag that both use', () => {
  const native = addon.layout();
  expect(Object.keys(native).length).toBeGreaterThan(30);
  expect(Object.fromEntries(Object.keys(native).map((name) => [name, layout[name]]))).toEqual(native);
});

test('the PIB has its published layout', () => {
  const pib = layout.BUFFER_SIZE;
  const fields = [
    'COPY_SIZE',
    'OBJLIST_PTR',
    'NEWOBJ_PTR',
    'OBJLIST_LEN',
    'NEWOBJ_LEN',
    'NUM_SEGMENTS',
    'HEAD_SIZE',
  ];
  expect(fields.map((name) => layout[name] - pib)).toEqual([4, 8, 16, 24, 28, 32, 40]);
  expect([layout.SEGMENT_LEN, layout.SEGMENT_FLAGS, layout.SEGMENT_SIZE]).toEqual([8, 12, 32]);
  expect([layout.IN, layout.OUT, layout.INLINE, layout.COPY, layout.SHARED]).toEqual([1, 2, 4, 8, 16]);
});
