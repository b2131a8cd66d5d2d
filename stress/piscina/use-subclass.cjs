// A preload that gives Piscina's own tests and fixtures the subclass wherever they load Piscina.
const Module = require('node:module');
const { basename, dirname, join } = require('node:path');

const main = require.resolve('piscina');
const tests = join(dirname(main), '..', 'test');
const load = Module._load;

Module._load = function (request, parent, ...rest) {
  const exported = load.call(this, request, parent, ...rest);
  const from = parent?.filename ?? '';
  // That file compares the entry points of Piscina's package with each other, and makes no pool.
  if (!from.startsWith(tests) || basename(from) === 'load-with-esm.test.ts') return exported;
  if (exported !== require.cache[main]?.exports) return exported;
  if (from.endsWith('.test.ts')) console.log('Using the subclass');
  return require('shmorb/piscina').Piscina;
};
