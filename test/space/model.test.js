import { InvalidReference } from 'shmorb';
import { expect } from 'vitest';
import { threadTest } from '../support/harness.js';
import { ledger, link, settledLedgers, startTrader, startTraders } from '../support/traders.js';

const SEEDS = [1, 2, 3];
const TRADERS = 4;
const OBJECTS_EACH = 2;
const ROUNDS = 120;
const MOST_STEPS_A_ROUND = 16;
const ROUNDS_A_DEATH = 20;

/** Returns a function that gives whole numbers below its argument. */
function seededRandom(seed) {
  let state = seed;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

/** The model of one object: how many references each trader holds. */
class Modelled {
  holders = new Map();

  constructor(name, home) {
    this.name = name;
    this.home = home;
  }

  heldBy(trader) {
    return this.holders.get(trader) ?? 0;
  }

  add(trader, count) {
    if (trader !== this.home) this.holders.set(trader, this.heldBy(trader) + count);
  }

  get out() {
    return [...this.holders.values()].reduce((sum, count) => sum + count, 0);
  }
}

/** The model of a result that stays at its object's home. It outlives its holder's references to the object. */
class Kept {
  constructor(key, object, holder, hasFailed) {
    Object.assign(this, { key, object, holder, hasFailed });
  }
}

/**
 * Steps that run at once. Each trader takes its own in order, but what it is sent may arrive at any
 * point between them, so it spends only what it held at the start, and deliveries count at the end.
 */
class Round {
  steps = [];
  deliveries = [];
  revoked = new Set();
  /** The results that it has begun to keep. */
  started = new Set();

  constructor(label, victim) {
    this.label = label;
    this.victim = victim;
  }

  #record(text, promise, object, traders, check = () => {}) {
    this.steps.push({ text, outcome: Promise.allSettled([promise]), object, traders, check });
  }

  give(object, from, to) {
    const receipt = `${this.label}, step ${this.steps.length}`;
    this.deliveries.push({ object, from, to, receipt });
    const given = from.api.give(object.name, to.id, receipt);
    this.#record(`${from.id} gives ${object.name} to ${to.id}`, given, object, [from, to]);
  }

  call(object, holder) {
    const check = (name, story) => expect(name, story).toBe(object.name);
    this.#record(`${holder.id} calls ${object.name}`, holder.api.call(object.name), object, [holder], check);
  }

  release(object, holder, count) {
    object.add(holder, -count);
    const isLast = object.heldBy(holder) === 0;
    const check = (wasLast, story) => {
      const mayHaveMore = this.deliveries.some((one) => one.object === object && one.to === holder);
      if (!this.#ends(object) && !(isLast && mayHaveMore)) expect(wasLast, story).toBe(isLast);
    };
    const released = holder.api.release(object.name, count);
    this.#record(`${holder.id} releases ${count} of ${object.name}`, released, object, [holder], check);
  }

  keep(kept, from, method, releasesFrom) {
    const text = `keeps ${from}.${method}() as ${kept.key}${releasesFrom ? `, and releases ${from}` : ''}`;
    this.started.add(kept);
    this.#recordReading(text, kept.holder.api.keep(kept.key, from, method, releasesFrom), kept);
  }

  readKept(kept, isPiped) {
    this.#recordReading(`reads ${kept.key}`, kept.holder.api.readKept(kept.key, isPiped), kept);
  }

  #recordReading(text, promise, { object, holder, hasFailed }) {
    const reading = promise.catch((error) => {
      if (error instanceof RangeError) return `failed in ${error.message}`;
      throw error;
    });
    const check = (name, story) => expect(name, story).toBe(`${hasFailed ? 'failed in ' : ''}${object.name}`);
    this.#record(`${holder.id} ${text}`, reading, object, [holder], check);
  }

  dropKept({ key, object, holder }) {
    this.#record(`${holder.id} releases ${key}`, holder.api.dropKept(key), object, [holder]);
  }

  revoke(object) {
    this.revoked.add(object);
    this.#record(`${object.name} is revoked`, object.home.api.revoke(object.name), object, [object.home]);
  }

  #ends(object) {
    return this.revoked.has(object) || object.home === this.victim;
  }

  get story() {
    const ending = this.victim ? [`${this.victim.id} is terminated`] : [];
    return [this.label, ...this.steps.map((step) => step.text), ...ending].join('\n');
  }

  /** Checks each outcome, and brings the model up to date. */
  async finish() {
    await this.victim?.terminate();
    for (const { text, outcome, object, traders, check } of this.steps) {
      const [{ status, value, reason }] = await outcome;
      const story = `${this.story}\nat "${text}"`;
      if (status === 'fulfilled') check(value, story);
      else if (this.#ends(object) || traders.includes(this.victim)) {
        expect(reason, story).toBeInstanceOf(InvalidReference);
      } else throw new Error(story, { cause: reason });
    }
    for (const { object, from, to, receipt } of this.deliveries) {
      if (to === this.victim) continue;
      // Only the receiver can tell whether a dying giver got as far as the send.
      if (from !== this.victim || (await to.api.hasTaken(receipt))) object.add(to, 1);
    }
    for (const object of this.revoked) object.holders.clear();
  }
}

class Market {
  traders = [];
  objects = [];
  kept = new Set();
  lastKey = 0;

  constructor(seed) {
    this.random = seededRandom(seed);
  }

  pick(items) {
    return items[this.random(items.length)];
  }

  async admit(trader) {
    this.traders.push(trader);
    for (let i = 0; i < OBJECTS_EACH; i++) {
      const name = `${trader.id}.${i}`;
      this.objects.push(new Modelled(name, trader));
      await trader.api.create(name);
    }
  }

  async replace(victim) {
    this.traders = this.traders.filter((trader) => trader !== victim);
    this.objects = this.objects.filter((object) => object.home !== victim);
    for (const object of this.objects) object.holders.delete(victim);
    for (const kept of this.kept)
      if ([kept.holder, kept.object.home].includes(victim)) this.kept.delete(kept);
    const newcomer = await startTrader();
    await Promise.all(this.traders.map((trader) => link(trader, newcomer)));
    await this.admit(newcomer);
  }

  /** Starts a chain from an object, or goes on with one. */
  takePipelinedStep(round) {
    const base = this.random(3) === 0 ? undefined : this.pick([...this.kept]);
    const object = base?.object ?? this.pick(this.objects);
    const holder = base?.holder ?? this.pick(this.traders.filter((trader) => object.heldBy(trader) > 0));
    if (holder === undefined) return;
    const roll = this.random(100);
    if (base !== undefined && roll < 25) round.readKept(base, roll < 12);
    else if (base !== undefined && roll < 60) this.dropKept(round, base);
    else {
      const method = this.pick(['now', 'now', 'later', 'later', 'fail']);
      const kept = new Kept(`result ${++this.lastKey}`, object, holder, base?.hasFailed || method === 'fail');
      const releasesBase = base !== undefined && roll >= 80;
      this.kept.add(kept);
      if (releasesBase) this.kept.delete(base);
      round.keep(kept, base?.key ?? object.name, method, releasesBase);
    }
  }

  dropKept(round, kept) {
    this.kept.delete(kept);
    round.dropKept(kept);
  }

  takeRandomStep(round) {
    const object = this.pick(this.objects);
    const holder = this.pick(this.traders.filter((trader) => object.heldBy(trader) > 0));
    const anyoneBut = (giver) => this.pick(this.traders.filter((trader) => trader !== giver));
    const roll = this.random(100);
    if (holder === undefined || roll < 10) {
      // Sent again, it would have a new ID, and race its dead self to the receiver.
      if (!round.revoked.has(object)) round.give(object, object.home, anyoneBut(object.home));
    } else if (roll < 14) round.revoke(object);
    else if (roll < 32) round.call(object, holder);
    else {
      if (roll < 78) round.give(object, holder, anyoneBut(holder));
      if (roll >= 62) round.release(object, holder, 1 + this.random(object.heldBy(holder)));
    }
  }

  expectedLedger(trader) {
    const out = {};
    const held = {};
    for (const object of this.objects) {
      if (object.home === trader && object.out > 0) out[object.name] = object.out;
      if (object.heldBy(trader) > 0) held[object.name] = object.heldBy(trader);
    }
    const keptHere = [...this.kept].filter(({ object }) => object.home === trader).length;
    const keptElsewhere = [...this.kept].filter(({ holder }) => holder === trader).length;
    return ledger({ partners: this.traders.length - 1, out, held, keptHere, keptElsewhere });
  }

  async play(round) {
    // A step that races a revocation may or may not be sent, so its result is not kept beyond the round.
    for (const kept of round.started)
      if (round.revoked.has(kept.object) && this.kept.has(kept)) this.dropKept(round, kept);
    await round.finish();
    if (round.victim) await this.replace(round.victim);
    const expected = this.traders.map((trader) => this.expectedLedger(trader));
    expect(await settledLedgers(this.traders), round.story).toEqual(expected);
  }
}

threadTest.each(SEEDS)('every count follows the model through random steps, seed %i', async (seed) => {
  const market = new Market(seed);
  for (const trader of await startTraders(TRADERS)) await market.admit(trader);

  for (let number = 1; number <= ROUNDS; number++) {
    const victim = number % ROUNDS_A_DEATH === 0 ? market.pick(market.traders) : undefined;
    const round = new Round(`round ${number}`, victim);
    for (let left = 1 + market.random(MOST_STEPS_A_ROUND); left > 0; left--) {
      market.takeRandomStep(round);
      if (market.random(2) === 0) market.takePipelinedStep(round);
    }
    await market.play(round);
  }

  const last = new Round('releasing everything');
  for (const object of market.objects) {
    for (const [holder, count] of object.holders) if (count > 0) last.release(object, holder, count);
  }
  for (const kept of market.kept) market.dropKept(last, kept);
  await market.play(last);
});
