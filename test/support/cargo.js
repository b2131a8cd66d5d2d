// Values with fresh resources at random places, each of which counts how often it is closed.
import { Readable } from 'node:stream';
import fc from 'fast-check';
import { onUnreferenced, ref } from 'shmorb';

function watched(object, closed) {
  onUnreferenced(object, closed);
  return object;
}

const RESOURCES = {
  generator(closed) {
    const iterator = (async function* () {})();
    const end = iterator.return.bind(iterator);
    iterator.return = () => end(closed());
    return iterator;
  },
  readable(closed) {
    const stream = new Readable({ read() {} });
    const destroy = stream.destroy.bind(stream);
    stream.destroy = () => destroy(void closed());
    return stream;
  },
  webStream: (closed) => new ReadableStream({ cancel: closed }),
  ref: (closed) => watched(ref({ method() {} }), closed),
  function: (closed) => watched(() => {}, closed),
};

class Box {
  constructor(items) {
    this.items = items;
  }
}

const CONTAINERS = {
  array: (items) => items,
  object: (items) => Object.fromEntries(items.map((item, index) => [`key${index}`, item])),
  map: (items) => new Map(items.map((item, index) => (index % 2 ? [item, index] : [index, item]))),
  set: (items) => new Set(items),
  instance: (items) => new Box(items),
  twice: (items) => [items, ...items],
};

const resource = fc.constantFrom(...Object.keys(RESOURCES));
const leaf = fc.oneof(resource, resource, fc.constantFrom('remote', 'smallBuffer', 'largeBuffer', 'text'));
const container = (inner) =>
  fc.record({ kind: fc.constantFrom(...Object.keys(CONTAINERS)), items: fc.array(inner, { maxLength: 3 }) });
const tree = fc.oneof(leaf, container(fc.oneof(leaf, container(leaf))));

/** `place` picks the list that takes the poison, if there is any, and where in it. */
export const plans = fc.record({
  before: fc.tuple(resource, tree),
  after: fc.tuple(tree, resource),
  place: fc.nat(),
});

export class Cargo {
  /** One `{ kind, times }` for each resource. */
  closings = [];
  buffers = [];
  /** A schema sends it as a `t.ref`. */
  object = { label: 'plain' };

  constructor({ before, after, place }, remote, poison = 'harmless') {
    this.remote = remote;
    const lists = [];
    const fill = (plans) => {
      const slot = {};
      lists.push(slot);
      return {
        slot,
        plans: plans.map((plan) => (plan.kind ? { kind: plan.kind, ...fill(plan.items) } : plan)),
      };
    };
    const halves = [fill(before), fill(after)];
    const chosen = lists[place % lists.length];
    const build = ({ kind = 'array', slot, plans }) => {
      const items = plans.map((plan) => (plan.kind ? build(plan) : this.#make(plan)));
      if (slot === chosen) items.splice(Math.floor(place / lists.length) % (items.length + 1), 0, poison);
      return CONTAINERS[kind](items);
    };
    this.value = { before: build(halves[0]), object: this.object, after: build(halves[1]), end: 0.5 };
  }

  #make(kind) {
    if (kind === 'remote') return this.remote;
    if (kind === 'text') return 'text';
    if (kind.endsWith('Buffer')) {
      this.buffers.push(new Uint8Array(kind === 'smallBuffer' ? 8 : 40_000).fill(7));
      return this.buffers.at(-1);
    }
    const closing = { kind, times: 0 };
    this.closings.push(closing);
    return RESOURCES[kind](() => void closing.times++);
  }
}
