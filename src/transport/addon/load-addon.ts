// Finds and loads the addon. Every thread does so as it starts, so it tries two fixed paths and searches no folder.
import { createRequire } from 'node:module';
import { platformName } from './platform.js';

const PLATFORM = platformName();
/** From the bundle's chunk. What was compiled here comes first: a prebuilt binary in a checkout may be older. */
const BINARIES = ['../../build/Release/shmorb.node', `../../prebuilds/${PLATFORM}/shmorb.node`];

const COMPILE = "Run 'npx shmorb build' to compile it, which needs a C++ compiler and Python.";
const UNBUNDLE = "Mark shmorb as external in the bundler's settings.";
const PERMIT = 'Run Node without --no-addons, and under the permission model with --allow-addons.';

function failure(reason: string, cure: string, options?: ErrorOptions): Error {
  // One line, because logs and the bench command show no more.
  const sentence = reason.replace(/\s+/g, ' ').replace(/[. ]+$/, '');
  const error = new Error(`shmorb cannot load its native addon: ${sentence}. ${cure}`, options);
  return Object.assign(error, { code: 'ERR_ORB_NO_ADDON' });
}

/** FNV-1a. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash >>> 0;
}

/** `copy` is a hash of the binary's real path: the system loads hard links to one file only once. */
export function loadAddon(): { addon: unknown; copy: number } {
  if (!import.meta.url?.endsWith('/chunks/broker.js'))
    throw failure('a bundler has taken the package in', UNBUNDLE);
  const require = createRequire(import.meta.url);
  for (const path of BINARIES) {
    try {
      return { addon: require(path), copy: hashOf(require('node:fs').realpathSync(require.resolve(path))) };
    } catch (cause) {
      const { code, message } = cause as NodeJS.ErrnoException;
      if (code === 'MODULE_NOT_FOUND') continue;
      throw failure(message, code === 'ERR_DLOPEN_DISABLED' ? PERMIT : COMPILE, { cause });
    }
  }
  throw failure(`no binary is prebuilt for ${PLATFORM}, and none was compiled`, COMPILE);
}
