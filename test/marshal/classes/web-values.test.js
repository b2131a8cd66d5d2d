import { AsyncLocalStorage } from 'node:async_hooks';
import { StringDecoder } from 'node:string_decoder';
import { MIMEType } from 'node:util';
import { InvalidArgument } from 'shmorb';
import { expect, test } from 'vitest';
import { collectUntil, hostedTest, rejectionOf, start } from '../../support/harness.js';

test('URLs, their parameters and headers arrive as copies of their own classes', async () => {
  const sent = [
    new URL('https://a.example/b?c=1#d'),
    new URLSearchParams('a=1&a=2'),
    new Headers([
      ['set-cookie', 'a'],
      ['set-cookie', 'b'],
    ]),
  ];
  const [url, params, headers] = await (await start('values/worker')).echo(sent);
  expect([url instanceof URL, url.href, params.getAll('a'), headers.getSetCookie()]).toEqual([
    true,
    sent[0].href,
    ['1', '2'],
    ['a', 'b'],
  ]);
});

hostedTest('a FormData keeps its text and its files', async () => {
  const form = new FormData();
  form.append('name', 'Ada');
  form.append('photo', new File(['bytes'], 'ada.png', { type: 'image/png', lastModified: 5 }));
  const got = await (await start('values/worker')).echo(form);
  const photo = got.get('photo');
  expect([got.get('name'), photo.name, photo.type, photo.lastModified, await photo.text()]).toEqual([
    'Ada',
    'ada.png',
    'image/png',
    5,
    'bytes',
  ]);
});

test('a Request goes in and a Response comes back, with their bodies', async () => {
  const worker = await start('values/worker');
  const request = new Request('https://a.example/', { method: 'PUT', body: 'x'.repeat(100_000) });
  const response = await worker.fetch(request);
  expect([
    response instanceof Response,
    response.status,
    response.headers.get('x-method'),
    response.headers.getSetCookie(),
  ]).toEqual([true, 201, 'PUT', ['a=1', 'b=2']]);
  expect(await response.text()).toBe(`https://a.example/ ${'x'.repeat(100_000)}`);
  expect((await rejectionOf(worker.fetch(request))).message).toMatch(/body that has been read/);
  expect((await worker.echo(new Response(null, { status: 204 }))).body).toBeNull();
});

test("a Request's signal still aborts when the sender has dropped the Request", async () => {
  const controller = new AbortController();
  const reason = (await start('values/worker')).whenRequestAborts(
    new Request('https://a.example/', { signal: controller.signal }),
  );
  let collections = 0;
  await collectUntil(() => ++collections > 3);
  controller.abort('left');
  expect(await reason).toBe('left');
});

test('a Proxy of a Map or a Set is read through its traps', async () => {
  const bound = {
    get: (target, key) => (typeof target[key] === 'function' ? target[key].bind(target) : target[key]),
  };
  const worker = await start('values/worker');
  const sent = [new Proxy(new Map([[1, 2]]), bound), new Map([[3, 4]]), new Proxy(new Set([5]), bound)];
  expect(await worker.echo(sent)).toEqual([new Map([[1, 2]]), new Map([[3, 4]]), new Set([5])]);
  expect(await rejectionOf(worker.echo(new Proxy(new Map(), {})))).toBeInstanceOf(InvalidArgument);
});

test('a built-in whose state is hidden is refused, and never arrives empty', async () => {
  const worker = await start('values/worker');
  const values = [
    ...[
      new AbortController(),
      new TextEncoder(),
      new TextDecoder(),
      new EventTarget(),
      new Event('a'),
      new Intl.NumberFormat(),
    ],
    ...[
      new MIMEType('text/plain'),
      new StringDecoder(),
      new AsyncLocalStorage(),
      performance.mark('a'),
      crypto,
    ],
  ];
  const outcomes = await Promise.allSettled(values.map((value) => worker.echo(value)));
  expect(values.filter((_, i) => !(outcomes[i].reason instanceof InvalidArgument))).toEqual([]);
});

test('a synchronous iterator of any make is a stream, and a collection is not', async () => {
  const worker = await start('values/worker');
  let left = 3;
  const byHand = { next: () => ({ done: left === 0, value: left-- }), [Symbol.iterator]: () => byHand };
  const generator = (function* () {
    yield* [1, 2, 3];
  })();
  expect(
    await Promise.all([new Set([1, 2, 3]).values(), generator, byHand].map((each) => worker.sum(each))),
  ).toEqual([6, 6, 6]);
  expect(await worker.echo({ size: 1, *[Symbol.iterator]() {} })).toEqual({ size: 1 });
});
