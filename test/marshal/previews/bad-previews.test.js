// A preview that cannot be read must not change a value, and one that is forged must not be kept.
import { connect, spawn } from 'shmorb';
import { expect, onTestFinished, test } from 'vitest';
import { closeAfterTest, fixture, limit, rejectionOf } from '../../support/harness.js';
import { layout } from '../../support/internals.js';
import { range } from '../../support/payloads.js';
import { startListener } from '../../support/processes.js';
import { stopTampering, tamper } from '../../support/tamper.js';

const VALUES_AT = layout.REQUEST_SIZE + 12;
/** The tag Encoded, outside an error, with a name of three characters, and `null` as its value. */
const ENCODED = Buffer.of(31, 2, 3, 0, 0, 0, 1);
/** No shapes, and the run `URL`. */
const CODEC_NAME = Buffer.from('\0\0\0\0\x06\0\0\0URL', 'latin1');

function changePreview(edit, skip) {
  limit({ spinMicros: 1000 });
  onTestFinished(stopTampering);
  tamper([layout.Request.Preview], edit, skip);
}

test('the previews after one that could not be opened do not take the wrong shapes', async () => {
  const service = closeAfterTest(await spawn(fixture('service')));
  let isChanged = false;
  changePreview(({ segments }) => {
    segments[0].bytes[4] = 1;
    isChanged = true;
  }, 1);
  // The second preview states `middle`. The third uses that, and states `late`, which would take its index.
  const list = (key, count) => range(0, count).map((id) => ({ [key]: id }));
  const value = [[...list('early', 500), ...list('middle', 150)], { late: 1 }, list('middle', 1000)];
  expect(await service.echo(value)).toEqual(value);
  expect(isChanged).toBe(true);
});

test.each([
  [
    'an attachment',
    ({ segments }) => segments.push({ flags: layout.IN | layout.COPY, len: 8, source: Buffer.alloc(8) }),
  ],
  ['an object', ({ ids }) => ids.push(layout.FOREIGN + 1)],
  ['previews of its own', (message) => Object.assign(message, { flags: message.flags | layout.PREVIEWED })],
  [
    'no values',
    ({ segments: [first] }) => Object.assign(first, { bytes: first.bytes.subarray(0, VALUES_AT) }),
  ],
  ['an unknown tag', ({ segments }) => segments[0].bytes.fill(200, VALUES_AT)],
  [
    'an encoded value',
    ({ segments }) => {
      segments[0].bytes = Buffer.concat([segments[0].bytes.subarray(0, VALUES_AT), ENCODED]);
      segments[1].bytes = CODEC_NAME;
    },
  ],
])('a process that sends a preview with %s is disconnected', async (_, edit) => {
  const { child, name } = await startListener();
  const remote = await connect(name);
  await remote.pid();
  changePreview(edit);
  const error = await rejectionOf(remote.echo(range(0, 3000).map((id) => ({ id }))));
  expect(error).toMatchObject({ name: 'SpaceDied' });
  expect(await child.echo(1)).toBe(1);
});
