// One round of the IDL fuzzer. An input that compiles, or gets a new kind of error, is mutated further.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import { compile, formatDiagnostic } from '../../test/support/internals.js';
import { mutate } from './idl-mutations.js';
import { Random } from './random.js';
import { startProcessorClock } from './rounds.js';

const { seed, round, cases, progress } = workerData;
const SEEDS = ['../../examples/photos/photos.idl', '../../test/idl/stored/v1/library.idl', './nesting.idl'];
const PACKAGE = JSON.stringify(import.meta.resolve('shmorb'));
const GUID = /[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}/g;
const MOST_SECONDS = 5;
const LONGEST_KEPT = 4096;

const sound = SEEDS.map((path) => readFileSync(new URL(path, import.meta.url), 'utf8'));
const faulty = [...sound];
const kindsOfError = new Set();
const counts = { inputs: 0, compiled: 0, loaded: 0 };

for (const text of sound)
  assert.deepEqual(compile([{ name: 'a.idl', bytes: Buffer.from(text) }]).diagnostics, []);

async function load(text) {
  // A thread refuses a GUID that it has seen under another name.
  const fresh = new Map(text.match(GUID)?.map((guid) => [guid, randomUUID()]));
  const source = text
    .replace(GUID, (guid) => fresh.get(guid))
    .replace(/^((?:import .*|\}) from )'shmorb';$/m, `$1${PACKAGE};`);
  await import(`data:text/javascript;base64,${Buffer.from(source).toString('base64')}`);
  counts.loaded++;
}

async function check(random, files) {
  const js = !random.oneIn(4);
  const seconds = startProcessorClock();
  const { outputs, diagnostics, warnings } = compile(files, { js });
  assert.ok(seconds() < MOST_SECONDS, 'a long loop');
  assert.equal(outputs.length, diagnostics.length > 0 ? 0 : files.length * (js ? 2 : 1));
  for (const report of [...diagnostics, ...warnings].map(formatDiagnostic)) {
    assert.match(report, /^[ab]\.idl:[1-9]\d*:[1-9]\d*: \S/);
    assert.doesNotMatch(report, /(?![\t\n])\p{Cc}/u);
  }
  counts.inputs++;
  if (diagnostics.length > 0) return diagnostics[0].message.replace(/'.*'|".*"|\d+/g, '');
  counts.compiled++;
  if (js && files.length === 1) await load(outputs.find(({ name }) => name === 'a.js').text);
}

for (let index = 0; index < cases; index++) {
  Atomics.store(progress, 0, index);
  const random = new Random(seed, round, index);
  const files = (random.oneIn(8) ? ['a.idl', 'b.idl'] : ['a.idl']).map((name) => {
    const text = random.pick(random.pick([sound, sound, sound.slice(0, SEEDS.length), faulty]));
    return { name, bytes: mutate(random, text, random.pick(sound)) };
  });
  const kind = await check(random, files).catch((cause) => {
    const inputs = files.map(({ bytes }) => JSON.stringify(bytes.toString('latin1', 0, LONGEST_KEPT)));
    throw new Error(`The input, as Latin-1, began ${inputs.join(' and ')}`, { cause });
  });
  const text = files[0].bytes.toString();
  if (text.length > LONGEST_KEPT || text.includes('\0') || kindsOfError.has(kind)) continue;
  (kind === undefined ? sound : faulty).push(text);
  if (kind !== undefined) kindsOfError.add(kind);
}
parentPort.postMessage(counts);
