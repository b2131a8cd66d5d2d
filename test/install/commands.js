// Runs commands as a user's shell would, away from the checkout's tools and settings.
import { execFile } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
/** Where tools/package.json is installed. It is kept between runs. */
export const TOOLS = join(ROOT, '.cache/install-tools');
export const NO_COMPILER = { CC: 'false', CXX: 'false' };
/** Checks that a build finds all its sources and headers, in a tenth of the time that compiling takes. */
export const QUICK_COMPILER = {
  CXX: join(ROOT, 'test/install/quick-compiler.sh'),
  BUILT_ADDON: join(ROOT, 'build/Release/shmorb.node'),
};

/** What `npm run` and vitest add. */
const ADDED = /^(npm_(?!config)|npm_config_local_prefix|NODE_ENV|NODE_PATH|VITEST)/;
const USER_ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !ADDED.test(name))),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  // If the package's command is missing, npx must not fetch one of that name.
  npm_config_yes: 'false',
};

export const tool = (name) => join(TOOLS, 'node_modules/.bin', name);
export const checkoutTool = (name) => join(ROOT, 'node_modules/.bin', name);

/** Resolves to the command's output, and rejects with all of it if the command fails. */
export function run(cwd, [command, ...args], env = {}) {
  const options = { cwd, env: { ...USER_ENV, ...env }, timeout: 560_000, killSignal: 'SIGKILL' };
  return new Promise((resolve, reject) => {
    execFile(command, args, options, (error, stdout) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout),
    );
  });
}
