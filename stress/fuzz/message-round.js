// One round of the message fuzzer. Each case does something ordinary, and one of its messages is mutated.
import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { parentPort, workerData } from 'node:worker_threads';
import * as orb from 'shmorb';
import { addon, layout } from '../../test/support/internals.js';
import { stopTampering, tamper } from '../../test/support/tamper.js';
import { canCompile, levelsAfterCollection, memoryInUse, requireProper } from './message-checks.js';
import { mutate } from './message-mutations.js';
import { ERRORS, previewed, storage, TYPED, UNTYPED } from './message-samples.js';
import { Random } from './random.js';
import { startProcessorClock } from './rounds.js';

const { Request } = layout;
const { seed, round, cases, compiles, forgesCounts, progress } = workerData;
const PEER = new URL('./message-peer.js', import.meta.url);
const REPLIES = [Request.Return, Request.Throw, Request.ReturnInterfaceList];
const PATIENCE_MILLIS = 20_000;
const MOST_SECONDS = 2;
/** A case may take this much memory, and so much more for each byte of its mutated segment 0. */
const MOST_BYTES = 8 << 20;
const MOST_BYTES_PER_BYTE = 256;

const levels = () => ({ ...levelsAfterCollection(), blocks: addon.blocksInUse() });
const atStart = levels();
// Where the default is not to spin, there are no previews.
orb.configure({ spinMicros: 1000 });
const [peer, third] = await Promise.all([orb.spawn(PEER), orb.spawn(PEER)]);
assert.deepEqual([canCompile(), await peer.canCompile()], [compiles, compiles]);
const bystander = await third.bystander();
let subjects = await peer.subjects();
let random;
let sent;

function mutateOwn(request, skip) {
  const edit = (message) => {
    mutate(random, message, forgesCounts);
    sent = message.segments[0].bytes;
  };
  tamper([request], edit, skip);
}

const mutateReply = (skip = 0) => peer.arm(random.word(), REPLIES, skip, forgesCounts);
const anyWay = (remote) => (random.oneIn(8) ? orb.sync(remote) : remote);
const anyValue = () => random.pick(UNTYPED)();
const anyType = () => random.pick(Object.keys(TYPED));
const lend = () => subjects.typed.lend(Buffer.alloc(5), Buffer.alloc(6), new Float64Array(2));

function call(run) {
  mutateOwn(Request.InvokeMethod);
  return random.oneIn(8) ? storage.run(anyValue(), run) : run();
}

async function reply(run) {
  await mutateReply();
  return run();
}

async function readAll(stream) {
  const items = [];
  for await (const item of stream) items.push(item);
  return items;
}

async function batch(opening) {
  const stream = await opening;
  await mutateReply(random.below(12));
  return readAll(stream);
}

/** Mutates one of a chain's first messages. Its results are released, and so have to leave the tables. */
async function chain(messages, run) {
  const results = [];
  const keep = (result) => results[results.push(result) - 1];
  mutateOwn(Request.InvokeMethod, random.below(messages));
  try {
    return await run(orb.deep(subjects.untyped).nested, keep);
  } finally {
    for (const result of results) result[Symbol.dispose]();
  }
}

function control(request, run) {
  mutateOwn(request);
  return run();
}

const VALUE_CASES = {
  calls: [
    () => call(() => anyWay(subjects.untyped).take(anyValue())),
    () => call(() => subjects.untyped.take(anyValue(), subjects.typed, bystander)),
    () => call(() => orb.oneway(subjects.untyped).take(anyValue())),
    ...Array(3).fill(() => {
      const name = anyType();
      return call(() => anyWay(subjects.typed)[`take_${name}`](TYPED[name][1](), 1));
    }),
    () => call(lend),
  ],
  steps: [
    () => chain(1, (nested) => nested.level),
    () => chain(1, (nested) => Reflect.set(anyWay(nested), 'level', 1)),
    () => chain(1, (nested) => orb.sync(nested).take(anyValue())),
    () => chain(2, (nested, keep) => keep(new nested.Made())),
    () => chain(3, (nested, keep) => keep(keep(nested.open()).take(anyValue()))),
    () => chain(3, (nested, keep) => keep(nested.take([keep(nested.open()).size, nested.level]))),
    () => chain(2, (nested, keep) => subjects.untyped.take(new Map([[1, keep(nested.open())]]))),
  ],
  replies: [
    ...Array(3).fill(() => reply(() => anyWay(subjects.untyped).give())),
    ...Array(3).fill(() => reply(() => anyWay(subjects.typed)[`give_${anyType()}`]())),
    () => reply(() => subjects.thrower.raise()),
    () => reply(() => orb.interfacesOf(subjects.typed)),
    () => reply(lend),
  ],
  previews: [
    () => {
      mutateOwn(Request.Preview, random.below(3));
      return anyWay(subjects.untyped).take(previewed());
    },
    async () => {
      await peer.arm(random.word(), [Request.Preview], random.below(3) - 1, forgesCounts);
      return anyWay(subjects.untyped).giveLarge();
    },
    () => call(() => subjects.untyped.take(previewed())),
    () => call(() => subjects.typed.take_any([previewed()], 1)),
    () => reply(() => anyWay(subjects.untyped).giveLarge()),
  ],
  batches: [() => batch(subjects.untyped.stream()), () => batch(subjects.typed[`stream_${anyType()}`]())],
};

const CONTROL_CASES = [
  () => control(Request.Release, async () => orb.release(await peer.fresh())),
  () => control(Request.Grant, () => bystander.take(subjects.typed, subjects.untyped)),
  () => control(Request.GetInterfaceList, () => orb.interfacesOf(subjects.typed)),
  () => control(Request.GetRoot, () => orb.connect(orb.workerOf(peer).threadId)),
  () => control(Request.Flush, () => orb.flush(subjects.untyped)),
  () => control(Request.Redeem, async () => orb.redeem(await peer.ticket())),
  () => control(Request.Pull, async () => readAll(await subjects.untyped.stream())),
  () =>
    control(Request.Revoked, async () => {
      const object = orb.ref({ method() {} });
      await subjects.untyped.take(object);
      orb.revoke(object);
    }),
  () =>
    control(Request.Abort, async () => {
      const controller = new AbortController();
      await subjects.untyped.take(controller.signal);
      controller.abort(random.pick(ERRORS)());
    }),
  () =>
    control(Request.Cancel, () => {
      const controller = new AbortController();
      const calling = orb.withOptions(subjects.untyped, { signal: controller.signal }).later();
      controller.abort('cancelled');
      return calling.catch((reason) => assert.equal(reason, 'cancelled'));
    }),
];

const CASES = forgesCounts ? { ...VALUE_CASES, 'control messages': CONTROL_CASES } : VALUE_CASES;
const counts = Object.fromEntries(
  [...Object.keys(VALUE_CASES), 'control messages', 'rejected'].map((name) => [name, 0]),
);
let peerMemory = (await peer.endCase()).memory;

async function runCase(index) {
  random = new Random(seed, round, index);
  sent = undefined;
  const kind = random.pick(Object.keys(CASES));
  const seconds = startProcessorClock();
  const before = memoryInUse();
  // Wrapped, because a mutated result may be anything.
  const outcome = await (async () => ({ value: await random.pick(CASES[kind])() }))().catch((error) => ({
    error,
  }));
  const growth = memoryInUse() - before;
  stopTampering();

  const report = await peer.endCase(index);
  assert.equal(report.token, index, 'the next good call');
  sent ??= report.sent;
  // Whatever a Throw decodes to is rightly thrown. The same errors are also sent as results.
  if ('error' in outcome && report.sent?.[0] !== Request.Throw && !subjectThrew(outcome.error))
    requireProper(outcome.error);
  const most = MOST_BYTES + MOST_BYTES_PER_BYTE * (sent?.length ?? 0);
  assert.ok(Math.max(growth, report.memory - peerMemory) < most, 'a large allocation');
  assert.ok(seconds() < MOST_SECONDS, 'a long loop');
  peerMemory = report.memory;
  if (sent === undefined) return;
  counts[kind]++;
  if ('error' in outcome) counts.rejected++;
}

/** It still arrives if the addon refuses the mutated Throw, or a mutated target leads to `raise`. */
function subjectThrew(error) {
  // A mutated `new` may be a sound call of the class.
  if (error?.message === "Class constructor Made cannot be invoked without 'new'") return true;
  return ['fuzz.Refused', 'AggregateError', 'AbortError'].includes(error?.name);
}

function fail(cause) {
  const bytes = sent ? Buffer.from(sent).toString('hex', 0, 256) : '(not known)';
  throw new Error(`The mutated segment 0 began ${bytes}`, { cause });
}

async function expectEventually(measure, expected) {
  const deadline = performance.now() + PATIENCE_MILLIS;
  while (!isDeepStrictEqual(await measure(), expected) && performance.now() < deadline) await delay(5);
  assert.deepEqual(await measure(), expected);
}

const bothLevels = async () => [await peer.levels(), levelsAfterCollection()];
const beforeCases = await bothLevels();
for (let index = 0; index < cases; index++) {
  Atomics.store(progress, 0, index);
  // A forged Release may take any reference away, so each case starts with more.
  if (forgesCounts) {
    for (let i = 0; i < 2; i++) await orb.connect(orb.workerOf(peer).threadId);
    subjects = await peer.subjects();
  }
  const timer = setTimeout(fail, PATIENCE_MILLIS, 'a call that does not settle');
  await runCase(index).catch(fail);
  clearTimeout(timer);
}
Atomics.store(progress, 0, cases);

// Forged counts stay wrong until the holder ends. All others have to come right while it lives.
if (!forgesCounts) await expectEventually(bothLevels, beforeCases);
await Promise.all([orb.close(peer), orb.close(third)]);
await expectEventually(levels, atStart);
parentPort.postMessage(counts);
