import { type Duplex, PassThrough } from 'node:stream';
import { deep, type Remote, read, registerClass, release, spawn, sync, transfer, withOptions } from 'shmorb';
import { typeOf } from './same.js';

class Statement {
  readonly source = '';
  get(id: number): { id: number } | undefined {
    return { id };
  }
  *iterate(): Generator<number> {}
}
class Money {
  #cents = 0;
  format(): string {
    return `${this.#cents}`;
  }
}
registerClass(Money, {
  encode: (money) => money.format(),
  decode: (text) => (text.length ? new Money() : new Money()),
});

const api = {
  level: 1,
  db: { prepare: (_sql: string) => new Statement() },
  Statement,
  load: async (id: number) => ({ id, name: 'Ada' }),
  save: (user: { id: number; name: string }) => user.id,
  price: (money: Money) => ({ money }),
  visit: (url: URL, signal: AbortSignal) => ({ url, signal, response: new Response() }),
  gzip: () => new PassThrough(),
  bytes: (bytes: Uint8Array) => transfer(bytes, [bytes.buffer]),
};

const remote = await spawn<typeof api>('./worker.js');
const d = deep(remote);
typeOf(await d.level).is<number>(true);
d.level = 3;
typeOf(await d.db.prepare('').get(1)).is<{ id: number } | undefined>(true);
typeOf(await d.save(d.load(1))).is<number>(true);
typeOf(await d.save({ id: 1, name: d.load(1).name })).is<number>(true);
typeOf(await new d.Statement()).is<Remote<Statement>>(true);
typeOf(await withOptions(d, { timeout: 1 }).load(1).name).is<string>(true);
typeOf(await read(d.level)).is<number>(true);
typeOf(read(deep(remote).level)).is<Promise<number>>(true);
for await (const row of d.db.prepare('').iterate()) typeOf(row).is<number>(true);
using statement = d.db.prepare('');
release(statement);

typeOf(sync(d).db.prepare('').get(1)).is<{ id: number } | undefined>(true);
typeOf(read(sync(d).level)).is<number>(true);
typeOf(deep(sync(remote)).load(1).name).is<string>(true);

typeOf((await remote.price(new Money())).money).is<Money>(true);
typeOf(await remote.visit(new URL('a:b'), AbortSignal.abort())).is<{
  url: URL;
  signal: AbortSignal;
  response: Response;
}>(true);
(await remote.gzip()) satisfies Duplex;

// @ts-expect-error: there is no such property
d.nope;
// @ts-expect-error: the argument has the wrong type
d.db.prepare(1);
// @ts-expect-error: so has the pending one
d.load(d.load(1));
// @ts-expect-error: and the value assigned
d.level = 'high';
