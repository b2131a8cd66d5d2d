// Judges the PIB check and relocation against a model. The short form needs only g++; the long one is
// guided by coverage, and needs clang++ with libFuzzer.
import { ASAN, compile, fuzzByCoverage, readOptions, run } from './native/toolchain.js';

const { long, seed, seconds } = readOptions({ seconds: { type: 'string', default: '600' } });
const sources = [
  'native/core/message/block-pool.cc',
  'native/core/message/pib.cc',
  'stress/native/pib-target.cc',
];
const mutator = await compile('mutator', [...sources, 'stress/native/pib-mutator.cc'], ASAN);

// The largest honest allocation for such an input is far below this.
const limits = ['-max_len=1024', '-len_control=0', '-malloc_limit_mb=32'];
const figures = long
  ? await fuzzByCoverage('pib', sources, { mutator, samples: 200, seed, seconds, limits })
  : await run(mutator, [seed, '20000']);
console.log(`${figures}, no disagreement with the model`);
