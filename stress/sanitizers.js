// The core on plain threads under ThreadSanitizer and under AddressSanitizer with UndefinedBehaviorSanitizer,
// and the addon inside Node under the latter two. Needs only g++.
import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  ASAN,
  compile,
  coreSources,
  NODE_HEADERS,
  ROOT,
  readOptions,
  run,
  scratch,
  sourcesIn,
} from './native/toolchain.js';

const { long, seed, weaken } = readOptions({ weaken: { type: 'boolean' } });
const SECONDS = long ? 120 : 2;
// Unoptimised code compiles in a fraction of the time.
const LEVEL = long ? '-O2' : '-O0';
const TSAN = ['-fsanitize=thread'];

async function driveCore(name, flags, native = join(ROOT, 'native')) {
  const sources = [...coreSources(native), 'stress/native/threads.cc'];
  const driver = await compile(name, sources, [LEVEL, `-I${native}`, ...flags]);
  return run(driver, [seed, String(SECONDS)], { env: { TSAN_OPTIONS: 'halt_on_error=1' } });
}

/** Shows that the check can fail: in a copy of the core, a frame is committed without a release. */
async function catchWeakenedOrder() {
  const native = join(scratch, 'weakened');
  cpSync(join(ROOT, 'native'), native, { recursive: true });
  const file = join(native, 'core/queue/inbox.cc');
  const commit = 'frame->size.store(size, std::memory_order_release)';
  writeFileSync(file, readFileSync(file, 'utf8').replace(commit, commit.replace('release', 'relaxed')));
  const report = await driveCore('weak', TSAN, native).catch((error) => error.message);
  if (!report.includes('ThreadSanitizer: data race')) throw new Error(`The race was not caught: ${report}`);
  return report;
}

async function driveAddon() {
  const sources = [...coreSources(), ...sourcesIn(join(ROOT, 'native/binding'))];
  const defines = readFileSync(join(ROOT, 'native/binding.gyp'), 'utf8').match(
    /(?<=")(NAPI|NODE_API)_[\w=]+/g,
  );
  const flags = [LEVEL, ...ASAN, '-shared', '-fPIC', '-fvisibility=hidden', NODE_HEADERS];
  flags.push(`-I${join(ROOT, 'node_modules/node-addon-api')}`, ...defines.map((name) => `-D${name}`));
  const addon = await compile('addon', sources, flags);

  const cwd = join(scratch, 'package');
  for (const path of ['package.json', 'vitest.config.js', 'dist', 'stress', 'test', 'examples']) {
    cpSync(join(ROOT, path), join(cwd, path), { recursive: true });
  }
  cpSync(addon, join(cwd, 'build/Release/shmorb.node'));
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
  const runtime = await run('g++', ['-print-file-name=libasan.so']);
  // Node leaves memory of its own behind at exit. The tests count the addon's blocks instead.
  const env = { LD_PRELOAD: runtime, ASAN_OPTIONS: 'detect_leaks=0:allocator_may_return_null=1' };
  const options = { cwd, env, seconds: long ? 1800 : 300 };
  const node = (...args) => run(process.execPath, args, options);
  const scenes = await node('--expose-gc', 'stress/native/exercise.js', long ? '50' : '2');
  if (!long) return scenes;
  const suites = ['calls', 'errors', 'marshal', 'pool', 'space', 'workers'].map((name) => `test/${name}/`);
  const log = await node('node_modules/vitest/vitest.mjs', 'run', '--no-color', ...suites);
  return `${scenes}, ${/Tests +(\d+) passed/.exec(log)[1]} tests`;
}

if (weaken) {
  console.log(await catchWeakenedOrder());
} else {
  const [tsan, asan, addon] = await Promise.all([
    driveCore('tsan', TSAN),
    driveCore('asan', ASAN),
    driveAddon(),
  ]);
  if (long) await catchWeakenedOrder();
  console.log(`TSan: ${tsan}. ASan and UBSan: ${asan}. In Node: ${addon}.`);
}
