// Fuzzes the receiving side of a link: its records, its ring and its handshake. The short form needs only
// g++; the long one is guided by coverage, and needs clang++ with libFuzzer.
import { ASAN, compile, fuzzByCoverage, readOptions, run } from './native/toolchain.js';

const { long, seed, seconds } = readOptions({ seconds: { type: 'string', default: '600' } });
const sources = [
  'native/core/links/handshake.cc',
  'native/core/links/record-reader.cc',
  'native/core/message/block-pool.cc',
  'native/core/message/pib.cc',
  'native/core/queue/doorbell.cc',
  'native/core/queue/inbox.cc',
  'stress/links/link-target.cc',
];
const mutator = await compile('mutator', [...sources, 'stress/links/link-mutator.cc'], ASAN);

// The limits allow a message of 17 MiB, and an input has to reach past the largest inline body.
const limits = ['-max_len=20000', '-malloc_limit_mb=32'];
console.log(
  long
    ? await fuzzByCoverage('link', sources, { mutator, samples: 2000, seed, seconds, limits })
    : await run(mutator, [seed, '5000']),
);
