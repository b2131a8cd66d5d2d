/** SplitMix32. Each case has a generator of its own, so that it does not depend on those before it. */
export class Random {
  #state = 0;

  constructor(...seeds) {
    for (const seed of seeds) this.#state = this.word() ^ seed;
  }

  word() {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return (bits ^ (bits >>> 15)) >>> 0;
  }

  below(bound) {
    return Math.floor((this.word() / 2 ** 32) * bound);
  }

  oneIn(odds) {
    return this.below(odds) === 0;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }
}
