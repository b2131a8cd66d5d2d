// Puts the addon that was built here where the package carries this platform's binary.
import { cpSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

cpSync('build/Release/shmorb.node', `prebuilds/${process.platform}-${process.arch}/shmorb.node`);
