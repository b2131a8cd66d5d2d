const { close, spawn, sync } = require('shmorb');
const { createPool } = require('shmorb/pool');

const WORKER = require.resolve('./worker.cjs');

test('a worker answers', async () => {
  const calc = await spawn(WORKER);
  expect(await calc.add(1, 2)).toBe(3);
  expect(sync(calc).add(3, 4)).toBe(7);
  await close(calc);
});

test('a pool answers', async () => {
  const pool = await createPool(WORKER, { size: 1 });
  expect(await pool.api.add(1, 2)).toBe(3);
  await pool.close();
});
