// Puts the addon that was built here where the package carries this platform's binary.
import { cpSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { platformName } from '../dist/internals.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

cpSync('build/Release/shmorb.node', `prebuilds/${platformName()}/shmorb.node`);
