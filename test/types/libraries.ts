import type { EventEmitter } from 'node:events';
import type * as zlib from 'node:zlib';
import type Database from 'better-sqlite3';
import { Decimal } from 'decimal.js';
import type { LRUCache } from 'lru-cache';
import type * as prettier from 'prettier';
import { deep, type Ref, type Remote, read, spawn, sync } from 'shmorb';
import { typeOf } from './same.js';

interface User {
  id: number;
  name: string;
}

const db = deep(await spawn<Database.Database>('./db.js'));
typeOf(await db.prepare('').get(1)).is<unknown>(true);
typeOf(await db.prepare('').run(1, 'Ada').changes).is<number>(true);
typeOf(await db.prepare('').run({ name: 'Ada' })).is<{ changes: number; lastInsertRowid: number | bigint }>(
  true,
);
typeOf(await db.prepare('').pluck().all()).is<unknown[]>(true);
typeOf(await db.open).is<boolean>(true);
for await (const row of db.prepare('').iterate()) typeOf(row).is<unknown>(true);
typeOf(sync(db).prepare('').run(1).changes).is<number>(true);
typeOf(sync(db).prepare('').all()).is<unknown[]>(true);
typeOf(sync(db).prepare('').get(1)).is<unknown>(true);
typeOf(read(sync(db).name)).is<string>(true);
// @ts-expect-error: an awaited statement is a copy, although `pluck` returns `this`
(await db.prepare('')) satisfies Database.Statement;
// @ts-expect-error: a statement has no such method
db.prepare('').first();

declare class Session {
  private secret;
  cache: Ref<{ clear(): void }>;
}

type Page = { items: number[]; next(): Page };
declare class Vector {
  x: number;
  plus(other: Vector): Vector;
}

interface Service {
  page(): Page;
  origin(): Vector;
  session(): Session;
  readonly fixed: number;
  optional?: { names: string[]; counts: Record<string, number> };
  user: Database.Statement<[id: number], User>;
  addAll: Database.Transaction<(names: string[]) => number>;
  cache: LRUCache<string, User>;
  events: EventEmitter;
  zlib: typeof zlib;
  total(prices: Decimal[]): Decimal;
  bill(): Promise<{ lines: Map<string, Decimal>; tax?: Decimal }>;
}
const service = await spawn<Service>('./service.js');
const d = deep(service);
typeOf(await d.user.get(1)).is<User | undefined>(true);
typeOf(await d.user.get(1).name).is<string>(true);
typeOf(await d.addAll.immediate(['Ada'])).is<number>(true);
// @ts-expect-error: the statement takes a number
d.user.get('1');

typeOf(await d.cache.get('a')).is<User | undefined>(true);
typeOf(await d.cache.set('a', d.user.get(1)).size).is<number>(true);
for await (const key of d.cache.keys()) typeOf(key).is<string>(true);
await d.events.on('saved', (id: number) => id);
typeOf(await d.zlib.gzipSync('text').length).is<number>(true);

typeOf(await service.total([new Decimal(1)])).is<Decimal>(true);
typeOf(await service.bill()).is<{ lines: Map<string, Decimal>; tax?: Decimal }>(true);
typeOf(await d.total([new Decimal(1)]).plus(1)).is<Decimal>(true);
typeOf(await d.total([d.total([])]).toFixed(2)).is<string>(true);
typeOf(await d.total([]).toFixed()).is<string>(true);
typeOf(sync(service).total([])).is<Decimal>(true);
typeOf(sync(d).user.get(1)).is<User | undefined>(true);
typeOf(sync(d).total([])).is<Decimal>(true);

declare const formatter: Remote<typeof prettier>;
typeOf(sync(formatter).format('', { parser: 'babel' })).is<string>(true);

typeOf((await service.session()).cache).is<Remote<{ clear(): void }>>(true);
// @ts-expect-error: no overload takes a string
d.total([]).toFixed('2');

typeOf(await d.optional.names[0]).is<string>(true);
typeOf(await d.optional.counts.any).is<number>(true);
// @ts-expect-error: it is read-only
d.fixed = 1;
typeOf((await (await service.page()).next()).items).is<number[]>(true);
(await service.page()).next() satisfies Promise<unknown>;
typeOf(await service.origin()).is<Vector>(true);
