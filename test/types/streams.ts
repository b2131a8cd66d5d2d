import { Readable } from 'node:stream';
import type { ReadableStream } from 'node:stream/web';
import { cast, defineInterface, expose, type Ref, type Remote, spawn, sync, t } from 'shmorb';
import { typeOf } from './same.js';

interface Counter {
  add(amount: number): number;
}

interface Api {
  lines(): AsyncGenerator<string, void>;
  chunks(): Promise<{ body: ReadableStream<Uint8Array> }>;
  counters(): AsyncIterable<Ref<Counter>>;
  sum(numbers: AsyncIterable<number>): Promise<number>;
}

declare const numbers: AsyncGenerator<number>;
declare const words: AsyncGenerator<string>;
declare const webNumbers: ReadableStream<number>;

const api = await spawn<Api>('worker.js');
typeOf(await api.lines()).is<AsyncIterableIterator<string>>(true);
typeOf(sync(api).lines()).is<AsyncIterableIterator<string>>(true);
typeOf((await api.chunks()).body).is<AsyncIterableIterator<Uint8Array>>(true);
for await (const counter of await api.counters()) typeOf(counter).is<Remote<Counter>>(true);
// @ts-expect-error: a web stream arrives as a plain async iterable
(await api.chunks()).body.getReader();

await api.sum(numbers);
await api.sum(webNumbers);
await api.sum(Readable.from([1]));
// @ts-expect-error: the items are of another type
await api.sum(words);
// @ts-expect-error: an array is not a stream
await api.sum([1]);

const Speller = defineInterface({
  name: 'Speller',
  guid: '7E570000-0000-4000-8000-000000000002',
  methods: { spell: { params: [t.stream(t.u32)], returns: t.stream(t.string) } },
});

expose(
  {
    async *spell(source: AsyncIterable<number>) {
      for await (const number of source) yield String(number);
    },
  },
  Speller,
);
// @ts-expect-error: the items are of another type
expose({ spell: () => numbers }, Speller);

const speller = cast(api, Speller);
if (speller) {
  typeOf(await speller.spell(numbers)).is<AsyncIterableIterator<string>>(true);
  // @ts-expect-error: the items are of another type
  await speller.spell(words);
}
