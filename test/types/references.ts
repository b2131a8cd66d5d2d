import { connect, onDeath, type Ref, type Remote, redeem, ref, release, spawn, ticketFor } from 'shmorb';
import { typeOf } from './same.js';

class Counter {
  value = 0;
  add(step: number): number {
    this.value += step;
    return this.value;
  }
}
interface Tree {
  label: string;
  children: Tree[];
}

const api = {
  version: 3,
  add: (a: number, b = 1) => a + b,
  later: async () => 'done',
  open: () => ref(new Counter()),
  nested: () => ({ at: new Date(), list: [ref(new Counter())], byName: new Map([['a', (): number => 1]]) }),
  pair: (): [string, Ref<Counter>] => ['a', ref(new Counter())],
  adder: (a: number) => (b: number) => a + b,
  isMine: (counter: Counter) => counter.value,
  use: (counter: Remote<Counter>) => counter.add(1),
  each: (options: { onItem: (counter: Ref<Counter>, index: number) => void }) => void options,
  ask: (question: Remote<(text: string) => number>) => question('?'),
  make: (factory: Remote<() => Ref<Counter>>) => factory(),
  tree: (tree: Tree) => tree,
  bytes: (bytes: Uint8Array) => Buffer.from(bytes),
  toJSON: () => 1,
};

await using remote = await spawn<typeof api>('./worker.js');
typeOf(remote.add(1)).is<Promise<number>>(true);
typeOf(remote.later()).is<Promise<string>>(true);
(await remote.bytes(new Uint8Array(1))).readUInt8(0);
typeOf((await remote.tree({ label: 'a', children: [] })).children[0].children[0].label).is<string>(true);

using counter = await remote.open();
typeOf(counter).is<Remote<Counter>>(true);
typeOf(counter.add(1)).is<Promise<number>>(true);

const nested = await remote.nested();
typeOf(nested.at).is<Date>(true);
typeOf(nested.list[0]).is<Remote<Counter>>(true);
typeOf(nested.byName.get('a')?.()).is<Promise<number> | undefined>(true);
typeOf(await remote.pair()).is<[string, Remote<Counter>]>(true);
typeOf((await remote.adder(1))(2)).is<Promise<number>>(true);

await remote.isMine(counter);
await remote.use(counter);
await remote.use(ref(new Counter()));
await remote.ask((text) => text.length);
await remote.ask(async (text) => text.length);
await remote.make(() => ref(new Counter()));
await remote.each({
  onItem(item, index) {
    typeOf(item).is<Remote<Counter>>(true);
    typeOf(index).is<number>(true);
  },
});

typeOf(await redeem<Counter>(ticketFor(counter))).is<Remote<Counter>>(true);
typeOf((await connect<(a: number) => string>(0))(1)).is<Promise<string>>(true);
onDeath(counter, (error) => error.message)();
typeOf(release(counter)).is<boolean>(true);

// @ts-expect-error: a field is not a method
remote.version;
// @ts-expect-error: nor is a remote object's
counter.value;
// @ts-expect-error: toJSON is never remote
remote.toJSON();
// @ts-expect-error: the argument has the wrong type
remote.add('1');
// @ts-expect-error: the result has to be awaited
counter.add(1).toFixed();
// @ts-expect-error: without ref() it would be copied
remote.use(new Counter());
// @ts-expect-error: a remote of something else
remote.use(remote);
// @ts-expect-error: the callback returns the wrong type
remote.ask((text) => text);
// @ts-expect-error: the callback's parameter is a remote, not a Counter
remote.each({ onItem: (item: Counter) => item.value });
// @ts-expect-error: only objects go by reference
ref(1);
