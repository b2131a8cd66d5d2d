import { Readable } from 'node:stream';
import { InvalidArgument } from 'shmorb';
import { describe, expect, test } from 'vitest';
import { rejectionOf, start } from '../../support/harness.js';
import { range } from '../../support/payloads.js';

const errorWith = (fields) => Object.assign(new Error('failed'), fields);

async function itemsOf(stream) {
  const items = [];
  for await (const item of stream) items.push(item);
  return items;
}

describe.each([
  ['before', (error, value) => ({ error, value })],
  ['after', (error, value) => ({ value, error })],
])('with an error that names it %s', (_, pair) => {
  test('a stream arrives as one stream in both places', async () => {
    const body = Readable.from(['a', 'b']);
    const { error, value } = await (await start('service')).echo(pair(errorWith({ body }), body));
    expect(error.body).toBe(value);
    expect(await itemsOf(value)).toEqual(['a', 'b']);
  });

  test('a stream is sent from wherever an object leads, and no other is', async () => {
    const [body, socket] = [Readable.from(['a']), Readable.from(['b'])];
    const response = { parts: new Map([['body', body]]) };
    const request = { response, cause: errorWith({ socket }) };
    response.request = request;
    const sent = pair(errorWith({ body, response, socket }), request);
    const { error, value } = await (await start('service')).echo(sent);
    expect(value.response).toBe(error.response);
    expect([error.socket, value.cause.socket]).toEqual(['[a Readable]', '[a Readable]']);
    expect(await itemsOf(value.response.parts.get('body'))).toEqual(['a']);
  });

  test.each([
    ['a WeakMap', new WeakMap()],
    ['a symbol', Symbol('secret')],
  ])('an object that holds %s is refused, with its path', async (name, bad) => {
    const owner = { inner: [{ bad }] };
    const refusal = await rejectionOf((await start('service')).save(pair(errorWith({ owner }), owner)));
    expect(refusal).toBeInstanceOf(InvalidArgument);
    expect(refusal.message).toContain(`argument 1, .value.inner[0].bad is ${name}`);
  });

  test('a row among many of a familiar shape is refused too', async () => {
    const service = await start('service');
    const rows = range(0, 6000).map((id) => ({ id, handle: null }));
    await service.save(rows);
    rows[77].handle = new WeakMap();
    for (const error of [errorWith({ row: rows[77] }), errorWith({ rows })]) {
      expect((await rejectionOf(service.save(pair(error, rows)))).message).toContain('.value[77].handle is');
    }
  });

  test('an error that is repeated keeps its descriptions', async () => {
    const inner = errorWith({ cache: new WeakMap(), mark: Symbol('mark') });
    const { error, value } = await (await start('service')).echo(pair(errorWith({ inner }), inner));
    expect(value).toBe(error.inner);
    expect([value.cache, value.mark]).toEqual(['[a WeakMap]', 'Symbol(mark)']);
  });
});
