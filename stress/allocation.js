// A failed native allocation rejects that call only. Needs g++ and glibc.
import { compile, NODE_HEADERS, readOptions, run } from './native/toolchain.js';

const { long } = readOptions();
const flags = ['-O1', '-shared', '-fPIC', NODE_HEADERS];
const allocator = await compile('failing-malloc.so', ['stress/native/failing-malloc.cc'], flags);
const args = ['--expose-gc', 'stress/native/starve.js', long ? '20' : '1'];
console.log(await run(process.execPath, args, { env: { LD_PRELOAD: allocator }, seconds: long ? 600 : 120 }));
