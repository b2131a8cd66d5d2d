// One of the threads that call each other. Each call carries its number between that pair of threads, and
// a payload that follows from the number, so the callee can tell a lost, repeated, late or damaged one.
import { setTimeout as delay } from 'node:timers/promises';
import { workerData } from 'node:worker_threads';
import { defineInterface, expose, flush, oneway, ref, release, sync, t } from 'shmorb';
import { MiB, report, scramble, seeded } from '../load/check.js';
import { tableLevels } from '../load/levels.js';

const { self, seed, progress } = workerData;
const random = seeded(seed + self);
const noise = Buffer.from(Uint8Array.from({ length: 2 * MiB }, seeded(seed).bind(null, 256)));
const letters = noise.toString('hex', 0, 4096);
const received = [0, 0, 0, 0];
const links = [];

const Typed = defineInterface({
  name: 'soak.Typed',
  guid: '50A40000-0000-4000-8000-000000000001',
  methods: { bytes: { params: [t.u8, t.u32, t.borrowed(t.bytes)], returns: t.u32 } },
});

const checksum = (from, number) => scramble(number ^ (from << 28) ^ seed);
const textFor = (sum) => letters.substr(sum & 4095, sum >>> 25);

/** Mostly small; some too large for a frame of the inbox, and a few of up to 1 MiB. */
function bytesFor(sum) {
  const bound = sum % 1021 === 0 ? MiB : sum % 31 === 0 ? 40_000 : 300;
  const start = sum >>> 12;
  return noise.subarray(start, start + (scramble(sum) % bound));
}

function expect(isTrue, what, from, number) {
  if (isTrue) return;
  report(`thread ${self}, call ${number} with thread ${from}: ${what}`);
  process.exit(1);
}

function admit(from, number) {
  expect(number === received[from]++, 'lost, repeated or out of order', from, number);
  return checksum(from, number);
}

const served = {
  number(from, number, value) {
    const sum = admit(from, number);
    expect(value === sum, 'a damaged number', from, number);
    return sum;
  },
  record(from, number, { id, text, list }) {
    const sum = admit(from, number);
    expect(id === sum && text === textFor(sum) && list[1] === sum / 8, 'a damaged record', from, number);
    return sum;
  },
  bytes(from, number, bytes) {
    const sum = admit(from, number);
    expect(bytesFor(sum).equals(bytes), 'damaged bytes', from, number);
    return sum;
  },
  async callback(from, number, callback) {
    const answer = callback(admit(from, number));
    release(callback);
    return ~(await answer) >>> 0;
  },
};

function call(link, number, sum) {
  const { root, typed } = link;
  const kind = random(1000);
  if (kind < 300) return root.number(self, number, sum);
  if (kind < 500) return root.record(self, number, { id: sum, text: textFor(sum), list: [number, sum / 8] });
  if (kind < 600) return root.bytes(self, number, bytesFor(sum));
  if (kind < 700) return typed.bytes(self, number, bytesFor(sum));
  if (kind < 710) return root.callback(self, number, (value) => ~value);
  // Only upwards, so that no cycle of blocking calls can form.
  if (kind < 712 && link.index > self) return sync(root).bytes(self, number, bytesFor(sum));
  oneway(root).number(self, number, sum);
  return undefined;
}

/** Lands the next call around the moment when its callee stops spinning and goes to sleep. */
async function dawdle() {
  if (random(200) === 0) await delay(1);
  const end = performance.now() + random(2 ** random(8)) / 1000;
  while (performance.now() < end);
}

expose({
  ...served,
  typed: () => ref({ bytes: served.bytes }, Typed),
  async meet(roots) {
    for (const [index, root] of roots.entries()) {
      if (index !== self) links.push({ index, root, typed: await root.typed(), sent: 0 });
    }
  },
  async talk(calls, inFlight, isSparse) {
    let left = calls;
    async function lane() {
      while (left-- > 0) {
        if (isSparse) await dawdle();
        const link = links[random(links.length)];
        const number = link.sent++;
        const sum = checksum(self, number);
        const answer = call(link, number, sum);
        if (answer !== undefined) expect((await answer) === sum, 'a wrong reply', link.index, number);
        progress[self * 16]++;
      }
    }
    await Promise.all(Array.from({ length: inFlight }, lane));
    await Promise.all(links.map(({ root }) => flush(root)));
  },
  counts: () => ({ received, sent: Object.fromEntries(links.map(({ index, sent }) => [index, sent])) }),
  levels: tableLevels,
  heapUsed: () => process.memoryUsage().heapUsed,
});
