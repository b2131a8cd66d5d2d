// The far end of the message fuzzer. A mutated call may reach any method of a subject, so none reads its arguments.
import { expose, ref, ticketFor } from 'shmorb';
import { stopTampering, tamper } from '../../test/support/tamper.js';
import { canCompile, levelsAfterCollection, memoryInUse } from './message-checks.js';
import { mutate } from './message-mutations.js';
import { ERRORS, previewed, streamOf, TYPED, Typed, UNTYPED } from './message-samples.js';
import { Random } from './random.js';

const ITEMS = 16;
let random = new Random(0);
let sent;
/** Held until the case has been weighed. */
const received = [];

const take = (...args) => void received.push(args);
const untyped = {
  take,
  give: () => random.pick(UNTYPED)(),
  giveLarge: previewed,
  stream: () => streamOf(ITEMS, random.pick(UNTYPED)),
  later: () => new Promise(setImmediate),
  nested: { take, level: 0, open: () => ({ take, size: 1 }), Made: class {} },
};
const thrower = {
  raise() {
    throw random.pick(ERRORS)();
  },
};
const typed = { lend: () => Buffer.from('result') };
for (const [name, [, make]] of Object.entries(TYPED)) {
  typed[`take_${name}`] = take;
  typed[`give_${name}`] = make;
  typed[`stream_${name}`] = () => streamOf(ITEMS, make);
}

expose({
  canCompile,
  levels: levelsAfterCollection,
  subjects: () => ({ untyped: ref(untyped), typed: ref(typed, Typed), thrower: ref(thrower) }),
  bystander: () => ref(untyped),
  fresh: () => ref({ method() {} }),
  ticket: () => ticketFor(untyped),
  /** The reply to this very call is the first that is skipped. */
  arm(seed, requests, skip, forgesCounts) {
    random = new Random(seed);
    const edit = (message) => {
      mutate(random, message, forgesCounts);
      sent = message.segments[0].bytes;
    };
    tamper(requests, edit, skip + 1);
  },
  endCase(token) {
    stopTampering();
    const report = { token, memory: memoryInUse(), sent };
    received.length = 0;
    sent = undefined;
    return report;
  },
});
