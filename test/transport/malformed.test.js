// Each message is the real encoder's, altered on its way into the addon.
import {
  BadMessage,
  deep,
  InvalidOpcode,
  InvalidReference,
  interfacesOf,
  RefCountException,
  release,
  ShortMessage,
} from 'shmorb';
import { describe, expect, test } from 'vitest';
import { rejectionOf, start } from '../support/harness.js';
import { layout } from '../support/internals.js';
import { tamper } from '../support/tamper.js';

const { Request, FOREIGN, HEAD_SIZE, REQUEST_SIZE } = layout;
const HUGE = 2 ** 32 - 1;

const setByte = (at, byte) => (message) => message.segments[0].bytes.writeUInt8(byte, at);
const setWord = (at, word) => (message) => message.segments[0].bytes.writeUInt32LE(word, at);
const setInHead = (at, word) => (message) => message.overrides.push([at, word]);
const cutSegment = (index, length) => (message) => {
  message.segments[index].bytes = message.segments[index].bytes.subarray(0, length);
};
const setIds = (change) => (message) => {
  message.ids = change(message.ids);
};
const saying = (text) => ({ message: expect.stringContaining(text) });

async function expectRefusal(peer, promise, type, fields) {
  const error = await rejectionOf(promise);
  expect(error.constructor).toBe(type);
  expect(error).toMatchObject(fields);
  expect(await peer.echo('next')).toBe('next');
}

describe('a malformed call is rejected, and the next works', () => {
  test.each([
    ['an unknown request code', setByte(0, 200), InvalidOpcode, { opcode: 200 }],
    ["a reply's request code", setByte(0, Request.Return), InvalidOpcode, { opcode: Request.Return }],
    ...['ForgetShared', 'Release', 'Grant', 'Revoked', 'Cancel'].map((name) => [
      `the code of ${name}, which has no reply`,
      setByte(0, Request[name]),
      InvalidOpcode,
      { opcode: Request[name] },
    ]),
    ['the first reserved byte of the request set', setByte(1, 1), BadMessage, saying('Bytes 1 to 7')],
    ['the last reserved byte of the request set', setByte(7, 1), BadMessage, saying('Bytes 1 to 7')],
    ["the PIB's padding set", setInHead(layout.PADDING, 1), BadMessage, saying('padding')],
    [
      "a segment's reserved bytes set",
      setInHead(HEAD_SIZE + layout.SEGMENT_RESERVED + 12, 1),
      BadMessage,
      saying('reserved'),
    ],
    ['an empty segment 0', cutSegment(0, 0), ShortMessage, { segment: 0, len: 0, expected: 1 }],
    ['a short segment 0', cutSegment(0, 14), ShortMessage, { segment: 0, len: 14, expected: 16 }],
    ['a short segment 1', cutSegment(1, 2), ShortMessage, { segment: 1, len: 2, expected: 4 }],
    ['an empty object list', setIds(() => []), ShortMessage, { segment: -1, len: 0, expected: 1 }],
    ['a wrong buffer_size', setInHead(layout.BUFFER_SIZE, 1), BadMessage, saying('buffer_size')],
    ['a wrong copy_size', setInHead(layout.COPY_SIZE, 1), BadMessage, saying('copy_size')],
    [
      'a segment length that overflows',
      setInHead(HEAD_SIZE + layout.SEGMENT_LEN, HUGE),
      ShortMessage,
      { segment: 0, expected: HUGE },
    ],
    [
      'a segment offset that overflows',
      setInHead(HEAD_SIZE + layout.SEGMENT_PTR, HUGE),
      ShortMessage,
      { segment: 0, len: 0 },
    ],
    [
      'an object count that overflows',
      setInHead(layout.OBJLIST_LEN, 2 ** 30),
      ShortMessage,
      { segment: -1, expected: 2 ** 32 },
    ],
    [
      'a segment count that overflows',
      setInHead(layout.NUM_SEGMENTS, 2 ** 27),
      BadMessage,
      saying('segment table'),
    ],
    ['an interface index out of range', setWord(REQUEST_SIZE, 1), BadMessage, saying('in interface 1')],
    ['a method index out of range', setWord(REQUEST_SIZE + 4, HUGE), BadMessage, saying(`no method ${HUGE}`)],
    [
      'a target that does not exist',
      setIds(() => [FOREIGN + 999]),
      InvalidReference,
      saying('holds no object 999'),
    ],
    ["a target of the sender's own", setIds(() => [1]), BadMessage, saying('target')],
    [
      'a listed object that the sender does not hold',
      setIds(([target]) => [target, FOREIGN + 999]),
      InvalidReference,
      saying('holds no object 999'),
    ],
  ])('with %s', async (_, edit, type, fields) => {
    const peer = await start('tamperer');
    tamper([Request.InvokeMethod], edit);
    await expectRefusal(peer, peer.echo('text'), type, fields);
  });

  test('with a result to keep from a request that is no method', async () => {
    const peer = await start('tamperer');
    tamper([Request.InvokeMethod], setByte(0, Request.GetRoot));
    const kept = deep(peer).fresh();
    await expectRefusal(peer, kept, BadMessage, saying("Only a method's result"));
    kept[Symbol.dispose]();
  });

  test('with a reference past the end of the object list', async () => {
    const peer = await start('tamperer');
    tamper(
      [Request.InvokeMethod],
      setIds(([target]) => [target]),
    );
    await expectRefusal(peer, peer.echo(peer), ShortMessage, { segment: -1, len: 1, expected: 2 });
  });

  test('with a new-object entry whose index is out of range', async () => {
    const peer = await start('tamperer');
    tamper([Request.InvokeMethod], ({ newObjects }) =>
      newObjects[0].writeUInt32LE(5, layout.NEW_OBJECT_INDEX),
    );
    await expectRefusal(
      peer,
      peer.echo(() => {}),
      ShortMessage,
      { segment: -1, len: 2, expected: 6 },
    );
  });

  test('with the ID of an object that only another space holds', async () => {
    const [peer, holder] = await Promise.all([start('tamperer'), start('tamperer')]);
    const object = await peer.fresh();
    let id;
    tamper([Request.InvokeMethod], ({ ids }) => {
      [id] = ids;
    });
    await object();
    await holder.keep(object);
    release(object);
    tamper(
      [Request.InvokeMethod],
      setIds(() => [id]),
    );
    await expectRefusal(peer, peer.echo(1), InvalidReference, saying(`holds no object ${id - FOREIGN}`));
    expect(await holder.callKept()).toBe('called');
  });
});

describe('a malformed reply rejects its call, and the next works', () => {
  const list = Request.ReturnInterfaceList;
  const echo = (peer) => peer.echo(1);
  const firstItem = async (_, stream) => stream.next();

  test.each([
    ['an unknown request code', echo, [200], InvalidOpcode, { opcode: 200 }],
    ['a reserved byte set', echo, [Request.Return, 1], BadMessage, saying('Bytes 1 to 7')],
    ['no value', echo, [Request.Return], ShortMessage, { segment: 0, len: 1, expected: 2 }],
    ['an interface list for a result', echo, [list], InvalidOpcode, { opcode: list }],
    ['an interface list for a batch', firstItem, [list], InvalidOpcode, { opcode: list }],
    [
      'a result for an interface list',
      interfacesOf,
      [Request.Return],
      InvalidOpcode,
      { opcode: Request.Return },
    ],
  ])('with %s', async (_, ask, bytes, type, fields) => {
    const peer = await start('tamperer');
    const stream = await peer.stream();
    await peer.replaceNextReply(bytes);
    await expectRefusal(peer, ask(peer, stream), type, fields);
  });
});

test('a release of more than is held changes nothing, and the home warns of it', async () => {
  const peer = await start('tamperer');
  const warned = peer.nextWarning();
  const object = await peer.fresh();
  tamper([Request.Release], setWord(REQUEST_SIZE + 4, 5));
  release(object);
  const cause = await warned;
  expect(cause).toBeInstanceOf(RefCountException);
  expect(cause).toMatchObject({ refs: 1, released: 5 });
  expect(await peer.localObjects()).toBe(2);
});
