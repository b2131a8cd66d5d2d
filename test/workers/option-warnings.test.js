import { close, ref, spawn } from 'shmorb';
import { createPool } from 'shmorb/pool';
import { expect, test } from 'vitest';
import { fixture } from '../support/harness.js';
import { collectWarnings } from '../support/warnings.js';

const file = fixture('pool/worker');
const starters = {
  spawn: (options) => spawn(file, options).then(close),
  createPool: (options) => createPool(file, { size: 1, ...options }).then((pool) => pool.close()),
};

test.each([
  ['spawn', { workerdata: 1, keepalive: true }, [/"workerdata".*mean workerData\?/, /mean keepAlive\?/]],
  ['spawn', { workerData: { deep: [ref({})] } }, [/workerData is always copied.*setup/]],
  ['spawn', { workerData: { plain: [{}] }, name: 'known', exports: false }, []],
  ['createPool', { maxThreads: 2, recycle: { call: 1 } }, [/"maxThreads".*mean maxSize\?/, /mean calls\?/]],
  ['createPool', { workerData: new Map([[1, ref({})]]) }, [/setup/]],
])('%s starts with %j, and warns of what will not work', async (name, options, messages) => {
  const warnings = collectWarnings();
  await starters[name](options);
  expect(warnings).toMatchObject(
    messages.map((message) => ({ code: 'ERR_ORB_UNKNOWN_OPTION', message: expect.stringMatching(message) })),
  );
});
