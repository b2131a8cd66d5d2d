// Puts the addon that was built here where the package carries this platform's binary.
import { cpSync, existsSync, readdirSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { platformName } from '../dist/internals.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const BUILT = 'build/Release/shmorb.node';
const binaryOf = (platform) => `prebuilds/${platform}/shmorb.node`;
const isStale = (binary) => !existsSync(binary) || statSync(binary).mtimeMs < statSync(BUILT).mtimeMs;

// A newer one is the cross compiler's, which runs on older systems than this one does.
if (isStale(binaryOf(platformName()))) cpSync(BUILT, binaryOf(platformName()));

const stale = readdirSync('prebuilds').filter(
  (name) => existsSync(binaryOf(name)) && isStale(binaryOf(name)),
);
if (stale.length > 0)
  console.error(
    `The binaries for ${stale.join(', ')} are older than the addon built here, and may not fit its code. Pack with 'npm run pack:all', or delete prebuilds/.`,
  );
