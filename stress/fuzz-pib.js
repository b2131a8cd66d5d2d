// Judges the PIB check and relocation against a model. The short form needs only g++; the long one is
// guided by coverage, and needs clang++ with libFuzzer.
import { mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ASAN, compile, readOptions, run, scratch } from './native/toolchain.js';

const { long, seed, seconds } = readOptions({ seconds: { type: 'string', default: '600' } });
const sources = [
  'native/core/message/block-pool.cc',
  'native/core/message/pib.cc',
  'stress/native/pib-target.cc',
];
const mutator = await compile('mutator', [...sources, 'stress/native/pib-mutator.cc'], ASAN);

if (long) {
  const corpus = join(scratch, 'corpus');
  mkdirSync(corpus);
  await run(mutator, [seed, '200', corpus]);
  const fuzzer = await compile('fuzzer', sources, ['-O2', '-fsanitize=fuzzer', ...ASAN], 'clang++');
  const args = [`-seed=${seed}`, `-max_total_time=${seconds}`, `-artifact_prefix=${tmpdir()}/shmorb-pib-`];
  // The largest honest allocation for such an input is far below this.
  const limits = ['-max_len=1024', '-len_control=0', '-malloc_limit_mb=32', '-use_value_profile=1'];
  const log = await run(fuzzer, [...args, ...limits, corpus], {
    seconds: Number(seconds) + 120,
  });
  const [, inputs, edges] = /#(\d+)\s+DONE\s+cov: (\d+)/.exec(log);
  console.log(`${inputs} inputs in ${seconds} s, ${edges} edges covered, no disagreement with the model`);
} else {
  console.log(`${await run(mutator, [seed, '20000'])}, no disagreement with the model`);
}
