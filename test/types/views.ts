import { AsyncLocalStorage } from 'node:async_hooks';
import {
  caller,
  flush,
  oneway,
  propagate,
  type Remote,
  ref,
  release,
  spawn,
  sync,
  withOptions,
} from 'shmorb';
import { typeOf } from './same.js';

const api = {
  version: 3,
  add: (a: number, b: number) => a + b,
  later: async () => 'done',
  open: () => ref({ size: (): number => 1 }),
  adder: (a: number) => (b: number) => a + b,
  each: (onItem: (index: number) => void) => void onItem,
  use: (adder: Remote<(b: number) => number>) => adder(1),
};
const remote = await spawn<typeof api>('worker.js');
const adder = await remote.adder(1);

typeOf(sync(remote).add(1, 2)).is<number>(true);
typeOf(sync(remote).later()).is<string>(true);
typeOf(sync(remote).open().size()).is<Promise<number>>(true);
typeOf(sync(adder)(2)).is<number>(true);
sync(remote).each((index) => typeOf(index).is<number>(true));

typeOf(oneway(remote).add).is<(a: number, b: number) => void>(true);
typeOf(oneway(adder)(2)).is<void>(true);

const options = { signal: AbortSignal.abort(), timeout: 1 };
typeOf(withOptions(remote, options).add(1, 2)).is<Promise<number>>(true);
typeOf(sync(withOptions(remote, options)).add(1, 2)).is<number>(true);
typeOf(withOptions(sync(remote), options).add(1, 2)).is<number>(true);
typeOf(sync(oneway(remote)).add(1, 2)).is<number>(true);
typeOf(oneway(sync(remote)).add(1, 2)).is<void>(true);

typeOf(flush(oneway(remote))).is<Promise<void>>(true);
remote.use(sync(adder));
release(sync(adder));

typeOf(caller().threadId).is<number>(true);
typeOf(caller().signal).is<AbortSignal>(true);
propagate('request', new AsyncLocalStorage<{ id: number }>());

// @ts-expect-error: a local object has no views
sync(api);
// @ts-expect-error: a local object has no views
oneway(api);
// @ts-expect-error: an argument of the wrong type
sync(remote).add('1', 2);
// @ts-expect-error: only methods cross
sync(remote).version;
// @ts-expect-error: a timeout is a number
withOptions(remote, { timeout: '1' });
// @ts-expect-error: not a storage
propagate('request', new Map());
