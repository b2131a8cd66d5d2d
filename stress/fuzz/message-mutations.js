// Ways to damage a message. They know the envelope and the PIB, and nothing of how values are encoded.
import { layout } from '../../test/support/internals.js';

const { Request, FOREIGN, INLINE, IN, OUT, COPY, SHARED } = layout;
const EDGES = [0, 1, 2, 8, 0xff, 0x100, 0xffff, 2 ** 20, 2 ** 23, 2 ** 25 - 1, 2 ** 28, 2 ** 29, 2 ** 30];
const HIGH_EDGES = [2 ** 31 - 1, FOREIGN, FOREIGN + 1, FOREIGN + 2, FOREIGN + 5, 2 ** 32 - 2, 2 ** 32 - 1];
const DOUBLES = [Number.NaN, Number.POSITIVE_INFINITY, -1, -0, 0.5, 2 ** 31, 2 ** 32, 2 ** 53];
const FLAGS = ['ALIASED', 'CANCELLABLE', 'BLOCKING', 'POOLED', 'CONTEXT', 'EXEMPT', 'PREVIEWED'].map(
  (name) => layout[name],
);
const COUNTING = [Request.Release, Request.Grant, Request.Revoked, Request.ForgetShared];
/** Every code, and two that are none. */
const REQUEST_CODES = Request.Preview + 3;
/** The peer's first object, whose methods steer the fuzzer. */
const ROOT = FOREIGN + 1;

function wordNear(random, old) {
  const near = [old + 1, old - 1, old + 4, old - 4, old * 2, old ^ FOREIGN, random.below(64), random.word()];
  return random.pick(random.pick([EDGES, HIGH_EDGES, near, near])) >>> 0;
}

const splice = (bytes, at, count, added) =>
  Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + count)]);
const overwrite = (bytes, at, added) => splice(bytes, at, added.length, added).subarray(0, bytes.length);
const sliceOf = (random, bytes) =>
  bytes.subarray(random.below(bytes.length)).subarray(0, 1 + random.below(24));

function changeWord(random, bytes, at) {
  if (at + 4 <= bytes.length) bytes.writeUInt32LE(wordNear(random, bytes.readUInt32LE(at)), at);
  return bytes;
}

/** Segments seen earlier, to graft from. */
const donors = [];

const BYTE_MUTATIONS = [
  (random, bytes, at) => overwrite(bytes, at, Buffer.of(bytes[at] ^ (1 << random.below(8)))),
  (random, bytes, at) => overwrite(bytes, at, Buffer.of(random.below(48))),
  (random, bytes, at) => overwrite(bytes, at, Buffer.of(random.below(256))),
  (random, bytes, at) => overwrite(bytes, at, Buffer.from(Float64Array.of(random.pick(DOUBLES)).buffer)),
  (random, bytes, at) => overwrite(bytes, at, sliceOf(random, bytes)),
  changeWord,
  (random, bytes, at) => changeWord(random, bytes, at & ~3),
  (random, bytes, at) => changeWord(random, bytes, at & ~3),
  (_, bytes, at) => bytes.subarray(0, at),
  (random, bytes, at) => splice(bytes, at, 1 + random.below(8), Buffer.alloc(0)),
  (random, bytes, at) => splice(bytes, at, 0, Buffer.of(random.below(48))),
  (random, bytes, at) => splice(bytes, at, random.below(8), sliceOf(random, random.pick(donors))),
  (random, bytes, at) => {
    const unit = bytes.subarray(at, at + 1 + random.below(9));
    const times = random.oneIn(8) ? 20_000 : 1 + random.below(40);
    return unit.length === 0 ? bytes : splice(bytes, at, 0, Buffer.alloc(unit.length * times, unit));
  },
];

function mutateBytes(random, { segments }) {
  const segment = random.oneIn(4) ? random.pick(segments) : segments[0];
  if (segment.bytes === undefined) {
    segment.len = random.pick([0, 1, Math.max(segment.len - 1, 0), segment.len >>> 1]);
    return;
  }
  const from = segment === segments[0] && !random.oneIn(16) ? layout.REQUEST_SIZE : 0;
  const at = from + random.below(Math.max(segment.bytes.length - from, 0));
  segment.bytes = random.pick(BYTE_MUTATIONS)(random, segment.bytes, at);
}

const FRAME_MUTATIONS = [
  (random, { segments }) =>
    segments[0].bytes.fill(random.below(REQUEST_CODES), 0, Math.min(segments[0].bytes.length, 1)),
  (random, message) => {
    message.flags ^= random.pick(FLAGS);
    message.chain = wordNear(random, message.chain);
  },
  (random, { segments }) => {
    random.pick(segments).flags ^= random.pick([IN, OUT, COPY, SHARED, IN | OUT]);
  },
  (random, { segments }) => segments.splice(1 + random.below(segments.length - 1), 1),
  (random, { segments }) => {
    const bytes = Buffer.from(sliceOf(random, random.pick(donors)));
    const added = random.oneIn(2)
      ? { flags: IN | INLINE | random.pick([0, SHARED]), bytes }
      : { flags: random.pick([IN, OUT, IN | OUT, IN | COPY]), len: bytes.length, source: bytes };
    segments.splice(1 + random.below(segments.length), 0, added);
  },
];

const LIST_MUTATIONS = [
  (random, { ids }) => {
    const index = random.below(ids.length + 1);
    ids[index] = wordNear(random, ids[index] ?? 0);
  },
  (random, { ids }) => ids.splice(random.below(ids.length), 1),
  (random, { ids }) => ids.push(random.pick(ids) ?? 0),
  (random, { newObjects }) => newObjects.splice(random.below(newObjects.length), 1),
  (random, { newObjects }) => newObjects.push(Buffer.from(random.pick(newObjects) ?? Buffer.alloc(32))),
  (random, { newObjects }) =>
    changeWord(random, random.pick(newObjects) ?? Buffer.alloc(0), 16 + 4 * random.below(4)),
];

/**
 * Leaves the peer, the call number and the Reply flag, without which no call could be matched to its end.
 * Unless it `forgesCounts`, it also leaves all that decides who holds which object.
 */
export function mutate(random, message, forgesCounts) {
  const [request] = message.segments[0].bytes;
  donors[donors.length < 64 ? donors.length : random.below(64)] = Buffer.from(message.segments[0].bytes);
  do {
    if (forgesCounts && random.oneIn(3)) random.pick(LIST_MUTATIONS)(random, message);
    else if (random.oneIn(4)) random.pick(FRAME_MUTATIONS)(random, message);
    else mutateBytes(random, message);
  } while (random.oneIn(2));

  // These would be obeyed, and rightly.
  const { bytes } = message.segments[0];
  if (bytes[0] === Request.Close || (!forgesCounts && COUNTING.includes(bytes[0]))) bytes[0] = request;
  if (message.ids[0] === ROOT) message.ids[0] = 0;
  spareRoot(message.segments[0]?.bytes);
}

/** A forged Release of the root would be obeyed, and rightly, but the round could not go on. */
function spareRoot(bytes) {
  if (bytes?.[0] !== Request.Release) return;
  for (let at = 8; at + 4 <= bytes.length; at += 8) {
    if (bytes.readUInt32LE(at) === ROOT - FOREIGN) bytes.writeUInt32LE(0, at);
  }
}
