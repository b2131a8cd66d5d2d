// Compiles the addon for every platform with zig, into prebuilds/:
//   node scripts/cross-compile.js [--check] [PLATFORM...]
// With --check it compiles without optimizing or linking, which takes seconds and not minutes, and writes nothing.
import { execFile } from 'node:child_process';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs, promisify } from 'node:util';
import { fetchFromConda } from './conda.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const TARGETS = {
  'linux-x64': 'x86_64-linux-gnu.2.17',
  'linux-arm64': 'aarch64-linux-gnu.2.17',
  'linux-x64-musl': 'x86_64-linux-musl',
  'linux-arm64-musl': 'aarch64-linux-musl',
  'win32-x64': 'x86_64-windows-gnu',
  'darwin-x64': 'x86_64-macos.11.0',
  'darwin-arm64': 'aarch64-macos.11.0',
};
const SYSTEM_SOURCES = {
  linux: ['posix', 'posix-sockets', 'linux'],
  darwin: ['posix', 'posix-sockets', 'macos'],
  win32: ['windows'],
};

const { values: options, positionals } = parseArgs({
  options: { check: { type: 'boolean' } },
  allowPositionals: true,
});
const platforms = positionals.length > 0 ? positionals : Object.keys(TARGETS);
for (const name of platforms)
  if (!(name in TARGETS))
    throw new Error(`There is no platform ${name}. Choose from ${Object.keys(TARGETS).join(', ')}.`);

const headers = join(dirname(dirname(process.execPath)), 'include/node');
if (!existsSync(join(headers, 'uv.h')))
  throw new Error(`This Node has no headers of libuv in ${headers}. Use a build from nodejs.org.`);
const zig = fetchFromConda('zig', 'zig=0.15', 'bin/zig');
const defines = readFileSync('native/binding.gyp', 'utf8').match(/(?<=")(NAPI_|NODE_API_|NOMINMAX)[\w=]*/g);
const scratch = mkdtempSync(join(tmpdir(), 'shmorb-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));

function write(name, lines) {
  writeFileSync(join(scratch, name), `${lines.join('\n')}\n`);
  return join(scratch, name);
}

/** As one unit, because most of the time goes into the standard headers. */
function sourceFor(platform, system) {
  const shared = ['native/core', 'native/binding'].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((file) => join(folder, file)),
  );
  const files = [
    ...shared.filter((file) => file.endsWith('.cc')).sort(),
    ...SYSTEM_SOURCES[system].map((name) => `native/os/${name}.cc`),
  ];
  return write(
    `${platform}.cc`,
    files.map((file) => `#include "${resolve(file)}"`),
  );
}

/**
 * A DLL has to name the program that it imports from, and Electron's and Bun's are not called node.exe. So this
 * one imports nothing from its host, and looks each function up in whichever program has loaded it.
 */
function hostFunctionsFor(object) {
  const names = [...new Set(readFileSync(object, 'latin1').match(/(?<=__imp_)(napi|node_api|uv)_\w+/g))];
  return write('host-functions.c', [
    '#include <windows.h>',
    ...names.map((name) => `FARPROC __imp_${name};`),
    '__attribute__((constructor)) static void FindHostFunctions(void) {',
    ...names.map((name) => `  __imp_${name} = GetProcAddress(GetModuleHandleW(NULL), "${name}");`),
    '}',
  ]);
}

function linkFlagsFor(system, object) {
  if (system === 'win32') return [hostFunctionsFor(object), '-ladvapi32'];
  if (system === 'darwin') return ['-undefined', 'dynamic_lookup'];
  // Otherwise its `operator new` would be mixed with the host's, and std::bad_alloc could not be caught.
  const script = write('exports.map', [
    '{ global: napi_register_module_v1; node_api_module_get_api_version_v1; local: *; };',
  ]);
  return [`-Wl,--version-script=${script}`];
}

async function build(platform) {
  const [system] = platform.split('-');
  const compile = (...args) =>
    promisify(execFile)(
      zig,
      ['c++', '-target', TARGETS[platform], options.check ? '-O0' : '-O2', '-g0', ...args],
      { maxBuffer: 1 << 26 },
    );
  const object = join(scratch, `${platform}.o`);
  await compile(
    ...[
      '-std=c++17',
      '-fPIC',
      '-fvisibility=hidden',
      '-Wall',
      '-Wextra',
      '-Werror',
      '-Wno-nullability-completeness',
      '-Inative',
    ],
    ...[
      '-isystem',
      headers,
      '-isystem',
      'node_modules/node-addon-api',
      '-DBUILDING_NODE_EXTENSION',
      '-DUSING_UV_SHARED',
    ],
    ...[...defines.map((name) => `-D${name}`), '-c', sourceFor(platform, system), '-o', object],
  );
  if (!options.check) {
    const library = join(scratch, `${platform}.${{ linux: 'so', darwin: 'dylib', win32: 'dll' }[system]}`);
    await compile('-shared', '-s', object, ...linkFlagsFor(system, object), '-o', library);
    mkdirSync(`prebuilds/${platform}`, { recursive: true });
    copyFileSync(library, `prebuilds/${platform}/shmorb.node`);
  }
  console.error(`Compiled for ${platform}`);
}

const waiting = platforms.values();
await Promise.all(
  Array.from({ length: availableParallelism() }, async () => {
    for (const platform of waiting) await build(platform);
  }),
);
